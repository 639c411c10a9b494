CREATE TABLE `auth_users` (
	`id` text PRIMARY KEY NOT NULL,
	`username` text NOT NULL,
	`username_key` text NOT NULL,
	`email` text,
	`email_key` text,
	`email_verified` integer NOT NULL,
	`display_name` text,
	`avatar` text,
	`status` text NOT NULL,
	`password_hash` text,
	`credential_stamp` text NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_users_username_key_unique` ON `auth_users` (`username_key`);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_users_email_key_unique` ON `auth_users` (`email_key`);
--> statement-breakpoint
CREATE TABLE `auth_roles` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`name_key` text NOT NULL,
	`description` text,
	`requires_mfa` integer NOT NULL,
	`revision` text NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_roles_name_key_unique` ON `auth_roles` (`name_key`);
--> statement-breakpoint
CREATE TABLE `auth_api_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`user_id` text NOT NULL,
	`hash` text NOT NULL,
	`hint` text NOT NULL,
	`name` text NOT NULL,
	`permissions` text NOT NULL,
	`created_at` integer NOT NULL,
	`expires_at` integer,
	`last_used_at` integer,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_api_keys_hash_unique` ON `auth_api_keys` (`hash`);
--> statement-breakpoint
CREATE INDEX `auth_api_keys_user` ON `auth_api_keys` (`user_id`);
--> statement-breakpoint
CREATE TABLE `auth_audit` (
	`id` integer PRIMARY KEY NOT NULL,
	`at` integer NOT NULL,
	`action` text NOT NULL,
	`actor_id` text,
	`actor` text,
	`target_id` text,
	`target` text,
	`before` text,
	`after` text,
	`address` text,
	`request_id` text
);
--> statement-breakpoint
CREATE INDEX `auth_audit_at` ON `auth_audit` (`at`);
--> statement-breakpoint
CREATE INDEX `auth_audit_action` ON `auth_audit` (`action`,`at`);
--> statement-breakpoint
CREATE TABLE `auth_changes` (
	`seq` integer PRIMARY KEY NOT NULL,
	`nonce` text NOT NULL,
	`target` text NOT NULL,
	`at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `auth_counters` (
	`key` text PRIMARY KEY NOT NULL,
	`count` integer NOT NULL,
	`expires_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `auth_counters_expiry` ON `auth_counters` (`expires_at`);
--> statement-breakpoint
CREATE TABLE `auth_identities` (
	`issuer` text NOT NULL,
	`subject` text NOT NULL,
	`user_id` text NOT NULL,
	PRIMARY KEY(`issuer`, `subject`),
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `auth_identities_user` ON `auth_identities` (`user_id`);
--> statement-breakpoint
CREATE TABLE `auth_permissions` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`name_key` text NOT NULL,
	`description` text
);
--> statement-breakpoint
CREATE UNIQUE INDEX `auth_permissions_name_key_unique` ON `auth_permissions` (`name_key`);
--> statement-breakpoint
CREATE TABLE `auth_recovery_codes` (
	`user_id` text NOT NULL,
	`hash` text NOT NULL,
	PRIMARY KEY(`user_id`, `hash`),
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE TABLE `auth_role_parents` (
	`role_id` text NOT NULL,
	`parent_id` text NOT NULL,
	PRIMARY KEY(`role_id`, `parent_id`),
	FOREIGN KEY (`role_id`) REFERENCES `auth_roles`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`parent_id`) REFERENCES `auth_roles`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `auth_role_parents_parent` ON `auth_role_parents` (`parent_id`);
--> statement-breakpoint
CREATE TABLE `auth_role_permissions` (
	`role_id` text NOT NULL,
	`own` integer NOT NULL,
	`permission_key` text NOT NULL,
	`permission` text NOT NULL,
	`everything` integer NOT NULL,
	PRIMARY KEY(`role_id`, `own`, `permission_key`),
	FOREIGN KEY (`role_id`) REFERENCES `auth_roles`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `auth_role_permissions_permission` ON `auth_role_permissions` (`permission_key`);
--> statement-breakpoint
CREATE INDEX `auth_role_permissions_everything` ON `auth_role_permissions` (`role_id`) WHERE everything = 1;
--> statement-breakpoint
CREATE TABLE `auth_rules` (
	`position` integer PRIMARY KEY NOT NULL,
	`pattern` text NOT NULL,
	`chain` text NOT NULL,
	`methods` text
);
--> statement-breakpoint
CREATE TABLE `auth_sessions` (
	`id` text PRIMARY KEY NOT NULL,
	`user_id` text NOT NULL,
	`refresh_hash` text NOT NULL,
	`rotations` text NOT NULL,
	`mfa` integer NOT NULL,
	`remember_me` integer NOT NULL,
	`address` text,
	`user_agent` text,
	`created_at` integer NOT NULL,
	`last_seen_at` integer NOT NULL,
	`active_until` integer NOT NULL,
	`expires_at` integer NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `auth_sessions_user` ON `auth_sessions` (`user_id`);
--> statement-breakpoint
CREATE INDEX `auth_sessions_seen` ON `auth_sessions` (`last_seen_at`);
--> statement-breakpoint
CREATE INDEX `auth_sessions_expiry` ON `auth_sessions` (`expires_at`);
--> statement-breakpoint
CREATE TABLE `auth_signing_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`public_jwk` text NOT NULL,
	`private_jwk` text,
	`created_at` integer NOT NULL,
	`retires_at` integer
);
--> statement-breakpoint
CREATE TABLE `auth_tickets` (
	`hash` text PRIMARY KEY NOT NULL,
	`purpose` text NOT NULL,
	`user_id` text,
	`expires_at` integer NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `auth_tickets_user` ON `auth_tickets` (`user_id`);
--> statement-breakpoint
CREATE INDEX `auth_tickets_expiry` ON `auth_tickets` (`expires_at`);
--> statement-breakpoint
CREATE TABLE `auth_totp` (
	`user_id` text PRIMARY KEY NOT NULL,
	`secret` text NOT NULL,
	`confirmed` integer NOT NULL,
	`last_step` integer NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE TABLE `auth_user_roles` (
	`user_id` text NOT NULL,
	`role_id` text NOT NULL,
	PRIMARY KEY(`user_id`, `role_id`),
	FOREIGN KEY (`user_id`) REFERENCES `auth_users`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`role_id`) REFERENCES `auth_roles`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `auth_user_roles_role` ON `auth_user_roles` (`role_id`);
--> statement-breakpoint
CREATE TABLE `auth_versions` (
	`name` text PRIMARY KEY NOT NULL,
	`version` text NOT NULL
);
