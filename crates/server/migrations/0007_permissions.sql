CREATE TABLE resource_types (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    key TEXT NOT NULL,
    -- Lists of words are stored with commas between them. No word has one.
    actions TEXT NOT NULL,
    default_effect TEXT NOT NULL,
    by_campus BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, key)
);

CREATE TABLE invariants (
    tenant_id BIGINT NOT NULL,
    type_id BIGINT NOT NULL,
    place BIGINT NOT NULL,
    action TEXT NOT NULL,
    if_owner BIGINT,
    if_states TEXT NOT NULL,
    PRIMARY KEY (tenant_id, type_id, place),
    FOREIGN KEY (tenant_id, type_id) REFERENCES resource_types (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE app_groups (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    slug TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, slug)
);

CREATE TABLE group_users (
    tenant_id BIGINT NOT NULL,
    group_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, group_id, user_id),
    FOREIGN KEY (tenant_id, group_id) REFERENCES app_groups (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE group_roles (
    tenant_id BIGINT NOT NULL,
    group_id BIGINT NOT NULL,
    role_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, group_id, role_id),
    FOREIGN KEY (tenant_id, group_id) REFERENCES app_groups (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, role_id) REFERENCES roles (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE group_rules (
    tenant_id BIGINT NOT NULL,
    group_id BIGINT NOT NULL,
    place BIGINT NOT NULL,
    permission TEXT NOT NULL,
    effect TEXT NOT NULL,
    if_owner BIGINT,
    if_states TEXT NOT NULL,
    PRIMARY KEY (tenant_id, group_id, place),
    FOREIGN KEY (tenant_id, group_id) REFERENCES app_groups (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

ALTER TABLE service_keys ADD COLUMN scopes TEXT NOT NULL DEFAULT 'decide,report_logins';
ALTER TABLE service_key_hashes ADD COLUMN last_used_at BIGINT;
