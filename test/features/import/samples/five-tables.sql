-- MySQL dump 10.13  Distrib 8.0.36, for Linux (x86_64)
--
-- Host: localhost    Database: shop

/*!50503 SET NAMES utf8mb4 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;

DROP TABLE IF EXISTS `t_user`;
CREATE TABLE `t_user` (
  `id` bigint NOT NULL,
  `user_name` varchar(255) DEFAULT NULL,
  `password` varchar(255) DEFAULT NULL,
  `salt` varchar(255) DEFAULT NULL,
  KEY `by_id` (`id`,`user_name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;

LOCK TABLES `t_user` WRITE;
INSERT INTO `t_user` VALUES (9007199254740993,'alice','a7d59dfc5332749cb801f86a24f5f590','e5ykFiNwShfCXvBRPr3wXg=='),(9007199254740992,'张三','0791d261b6c305d2e07aff14d211e92d','张盐'),(3,'o\'brien','9c92de18da0c94333fbc15b58655e422','0042');
UNLOCK TABLES;

DROP TABLE IF EXISTS `t_role`;
CREATE TABLE `t_role` (
  `id` bigint NOT NULL,
  `name` varchar(255) DEFAULT NULL,
  `description` varchar(255) DEFAULT NULL,
  KEY `by_id` (`id`,`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;

LOCK TABLES `t_role` WRITE;
INSERT INTO `t_role` VALUES (1,'admin','管理员'),(2,'productManager','产品经理; sells, \"too\"'),(3,'viewer',NULL);
UNLOCK TABLES;

DROP TABLE IF EXISTS `t_permission`;
CREATE TABLE `t_permission` (
  `id` bigint NOT NULL,
  `name` varchar(255) DEFAULT NULL,
  `description` varchar(255) DEFAULT NULL,
  KEY `by_id` (`id`,`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;

LOCK TABLES `t_permission` WRITE;
INSERT INTO `t_permission` VALUES (1,'product:','All of product'),(2,'product:list','查看产品'),(3,'order:list,edit',NULL),(4,'user:add',NULL);
UNLOCK TABLES;

DROP TABLE IF EXISTS `t_user_role_mid`;
CREATE TABLE `t_user_role_mid` (
  `user_id` bigint NOT NULL,
  `role_id` bigint NOT NULL,
  KEY `by_user_id` (`user_id`,`role_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;

LOCK TABLES `t_user_role_mid` WRITE;
INSERT INTO `t_user_role_mid` VALUES (9007199254740993,1),(9007199254740992,2),(9007199254740992,3),(3,3);
UNLOCK TABLES;

DROP TABLE IF EXISTS `t_role_permission_mid`;
CREATE TABLE `t_role_permission_mid` (
  `role_id` bigint NOT NULL,
  `permission_id` bigint NOT NULL,
  KEY `by_role_id` (`role_id`,`permission_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;

LOCK TABLES `t_role_permission_mid` WRITE;
INSERT INTO `t_role_permission_mid` VALUES (1,4),(1,3),(2,1),(3,2);
UNLOCK TABLES;

DROP TABLE IF EXISTS `t_order`;
CREATE TABLE `t_order` (
  `id` bigint NOT NULL,
  `user_id` bigint NOT NULL,
  `note` varchar(255) DEFAULT NULL,
  KEY `by_id` (`id`,`user_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;

LOCK TABLES `t_order` WRITE;
INSERT INTO `t_order` VALUES (1,3,'\'); -- not a statement');
UNLOCK TABLES;

-- Dump completed
