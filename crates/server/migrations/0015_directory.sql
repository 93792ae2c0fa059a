-- Sources of people. Every default here is what an older event reads as, so that the log still rebuilds the state.

ALTER TABLE user_roles ADD COLUMN starts_at BIGINT;
-- The source that may reactivate them.
ALTER TABLE users ADD COLUMN deactivated_by BIGINT;
ALTER TABLE people ADD COLUMN is_erased BIGINT NOT NULL DEFAULT 0;
ALTER TABLE settings ADD COLUMN admins_add_roles BIGINT NOT NULL DEFAULT 0;
ALTER TABLE providers ADD COLUMN lapse_after_days BIGINT NOT NULL DEFAULT 0;
ALTER TABLE mappings ADD COLUMN label_id BIGINT;
ALTER TABLE service_keys ADD COLUMN source BIGINT;

CREATE TABLE sources (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    slug TEXT NOT NULL,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    provider BIGINT,
    brake_percent BIGINT NOT NULL,
    brake_floor BIGINT NOT NULL,
    grace_days BIGINT NOT NULL,
    quiet_after_hours BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, slug),
    FOREIGN KEY (tenant_id, provider) REFERENCES providers (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

-- In this table and the next two, `id` is the source's.
CREATE TABLE ldap_connections (
    tenant_id BIGINT NOT NULL,
    id BIGINT NOT NULL,
    -- JSON.
    settings TEXT NOT NULL,
    sealed_password TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, id) REFERENCES sources (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE source_statuses (
    tenant_id BIGINT NOT NULL,
    id BIGINT NOT NULL,
    -- JSON.
    record TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, id) REFERENCES sources (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

-- The file of a roster's run that waits for an admin, with how to read it.
CREATE TABLE held_rosters (
    tenant_id BIGINT NOT NULL,
    id BIGINT NOT NULL,
    sealed TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, id) REFERENCES sources (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE source_groups (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    source BIGINT NOT NULL,
    key TEXT NOT NULL,
    name TEXT NOT NULL,
    alias TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    changed_at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

-- What each source last said of each person.
CREATE TABLE source_entries (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    source BIGINT NOT NULL,
    key TEXT NOT NULL,
    user_id BIGINT,
    is_listed BIGINT NOT NULL,
    is_active BIGINT NOT NULL,
    has_left BIGINT NOT NULL,
    leaves_at BIGINT,
    is_held BIGINT NOT NULL,
    email TEXT NOT NULL,
    name TEXT NOT NULL,
    department TEXT NOT NULL,
    institution_id TEXT NOT NULL,
    -- A JSON array, so that joining a group writes one row however large the group is.
    group_ids TEXT NOT NULL,
    -- A JSON array.
    role_ids TEXT NOT NULL,
    problem TEXT NOT NULL,
    changed_at BIGINT NOT NULL,
    -- JSON.
    scim TEXT,
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE import_profiles (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    slug TEXT NOT NULL,
    -- JSON.
    reading TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, slug)
);
