-- A small company, in the layout of RuoYi's tables
drop table if exists sys_user;
create table sys_user (
  user_id     bigint(20)  not null auto_increment comment '用户编号',
  login_name  varchar(30) not null,
  user_name   varchar(30) default '',
  email       varchar(50) default '',
  password    varchar(50) default '',
  salt        varchar(20) default '',
  status      char(1)     default '0' comment '0 正常, 1 停用',
  del_flag    char(1)     default '0',
  create_time datetime,
  primary key (user_id)
) engine=innodb auto_increment=100;

insert into sys_user values(1, 'admin', '总管', 'boss@example.org', '29c67a30398638269fe600f73a054934', '111111', '0', '0', sysdate());
insert into sys_user values(2, 'li',    '李四', 'li@example.org', '9a2a47de71fe06f4ee4a2c8e7488b113', 'a1b2c3', '0', '0', sysdate());
insert into sys_user values(3, 'wang',  '王五', '', '9c1f6c0dffb8f37d78d475111ef3b855', 'd4e5f6', '1', '0', sysdate());
insert into sys_user values(4, 'LI',    '离职', '', '799b98a56ae6bdab6ff117c74615833d', '778899', '0', '2', sysdate());

create table sys_role (role_id bigint(20), role_name varchar(30), role_key varchar(100), status char(1), del_flag char(1));
insert into sys_role values('1', '管理员', 'admin', '0', '0');
insert into sys_role values('2', '职员', 'common', '0', '0');
insert into sys_role values('3', '暂停', 'paused', '1', '0');
insert into sys_role values('4', '旧职员', 'common', '0', '2');

create table sys_menu (menu_id bigint(20), menu_name varchar(50), visible char(1), perms varchar(100));
insert into sys_menu values('1', '系统', '0', '');
insert into sys_menu values('100', '用户', '0', 'system:user:view,system:user:list');
insert into sys_menu values('101', '任务', '1', 'monitor:job:view');
insert into sys_menu values('102', '删除', '0', 'system:user:remove');

create table sys_user_role (user_id bigint(20), role_id bigint(20), primary key(user_id, role_id));
insert into sys_user_role values ('2', '2'), ('2', '3'), ('2', '4'), ('3', '2'), ('4', '2');

create table sys_role_menu (role_id bigint(20), menu_id bigint(20), primary key(role_id, menu_id));
insert into sys_role_menu values ('2', '1'), ('2', '100'), ('2', '101'), ('3', '102'), ('4', '102');

create table sys_role_dept (role_id bigint(20), dept_id bigint(20));
insert into sys_role_dept values ('2', '102');

create table sys_user_online (sessionId varchar(50), login_name varchar(50), status varchar(10));
