ALTER TABLE `auth_roles` ADD `in_code` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `auth_users` ADD `metadata` text DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE `auth_users` ADD `must_change_password` integer DEFAULT false NOT NULL;