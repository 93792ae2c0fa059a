-- These statements run unchanged on SQLite and PostgreSQL: columns are BIGINT or TEXT, flags are 0 or 1, and times
-- are milliseconds since 1970. Foreign keys are checked at commit, so a write may store its rows in any order.

-- Tenant 0 is the platform. Its people are the superusers, and its features are the registry.
CREATE TABLE tenants (
    id BIGINT PRIMARY KEY,
    -- Rises with every commit. A commit names the revision that it was planned on.
    revision BIGINT NOT NULL,
    last_seq BIGINT NOT NULL,
    last_at BIGINT NOT NULL
);

CREATE TABLE settings (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    slug TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    is_suspended BIGINT NOT NULL,
    max_admins BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE campuses (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    slug TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, slug)
);

CREATE TABLE roles (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    slug TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    is_system BIGINT NOT NULL,
    is_active BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, slug)
);

CREATE TABLE users (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    is_active BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE people (
    tenant_id BIGINT NOT NULL,
    id BIGINT NOT NULL,
    email TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (email, tenant_id),
    FOREIGN KEY (tenant_id, id) REFERENCES users (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE user_campuses (
    tenant_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    campus_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, user_id, campus_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, campus_id) REFERENCES campuses (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE user_roles (
    tenant_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    role_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    reaches_all BIGINT NOT NULL,
    assigned_at BIGINT NOT NULL,
    expires_at BIGINT,
    PRIMARY KEY (tenant_id, user_id, role_id, source),
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, role_id) REFERENCES roles (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE user_role_campuses (
    tenant_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    role_id BIGINT NOT NULL,
    source TEXT NOT NULL,
    campus_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, user_id, role_id, source, campus_id),
    FOREIGN KEY (tenant_id, user_id, role_id, source) REFERENCES user_roles (tenant_id, user_id, role_id, source)
        DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, campus_id) REFERENCES campuses (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE providers (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    slug TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, slug)
);

CREATE TABLE idp_groups (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    text TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE mappings (
    tenant_id BIGINT NOT NULL,
    id BIGINT NOT NULL,
    provider_id BIGINT NOT NULL,
    group_id BIGINT NOT NULL,
    matching TEXT NOT NULL,
    role_id BIGINT NOT NULL,
    reaches_all BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, provider_id) REFERENCES providers (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, group_id) REFERENCES idp_groups (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, role_id) REFERENCES roles (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE mapping_campuses (
    tenant_id BIGINT NOT NULL,
    mapping_id BIGINT NOT NULL,
    campus_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, mapping_id, campus_id),
    FOREIGN KEY (tenant_id, mapping_id) REFERENCES mappings (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, campus_id) REFERENCES campuses (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE features (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    slug TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    default_enabled BIGINT NOT NULL,
    is_deprecated BIGINT NOT NULL,
    is_available BIGINT NOT NULL,
    is_enabled BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, slug)
);

CREATE TABLE feature_roles (
    tenant_id BIGINT NOT NULL,
    feature_id BIGINT NOT NULL,
    role_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, feature_id, role_id),
    FOREIGN KEY (tenant_id, feature_id) REFERENCES features (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, role_id) REFERENCES roles (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE folders (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    key TEXT NOT NULL,
    name TEXT NOT NULL,
    campus_id BIGINT,
    owner_id BIGINT,
    is_public BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, key),
    FOREIGN KEY (tenant_id, campus_id) REFERENCES campuses (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, owner_id) REFERENCES users (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE folder_roles (
    tenant_id BIGINT NOT NULL,
    folder_id BIGINT NOT NULL,
    role_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, folder_id, role_id),
    FOREIGN KEY (tenant_id, folder_id) REFERENCES folders (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, role_id) REFERENCES roles (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE folder_users (
    tenant_id BIGINT NOT NULL,
    folder_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, folder_id, user_id),
    FOREIGN KEY (tenant_id, folder_id) REFERENCES folders (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE service_keys (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    name TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    ends_at BIGINT,
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE support_tokens (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    hours BIGINT NOT NULL,
    reason TEXT NOT NULL,
    issued_by TEXT NOT NULL,
    issued_at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

-- Deleted objects. Their ids are never used again, and old events still need their names.
CREATE TABLE retired (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    target TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (tenant_id, target)
);

-- `line` is the event. The other columns repeat parts of it, for searching.
CREATE TABLE events (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    seq BIGINT NOT NULL,
    at BIGINT NOT NULL,
    action TEXT NOT NULL,
    actor TEXT NOT NULL,
    target TEXT,
    grant_id BIGINT,
    line TEXT NOT NULL,
    PRIMARY KEY (tenant_id, seq)
);

CREATE INDEX events_by_target ON events (tenant_id, target, seq);

-- Credentials. Only hashes are stored: argon2id of a password, SHA-256 of a random token.

CREATE TABLE passwords (
    tenant_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (tenant_id, user_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);

CREATE TABLE invitations (
    tenant_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    hash TEXT NOT NULL UNIQUE,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, user_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);

CREATE TABLE sign_ins (
    hash TEXT PRIMARY KEY,
    tenant_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);

CREATE INDEX sign_ins_by_user ON sign_ins (tenant_id, user_id);

CREATE TABLE service_key_hashes (
    hash TEXT PRIMARY KEY,
    tenant_id BIGINT NOT NULL,
    key_id BIGINT NOT NULL,
    FOREIGN KEY (tenant_id, key_id) REFERENCES service_keys (tenant_id, id)
);

CREATE TABLE support_token_hashes (
    hash TEXT PRIMARY KEY,
    tenant_id BIGINT NOT NULL,
    token_id BIGINT NOT NULL,
    FOREIGN KEY (tenant_id, token_id) REFERENCES support_tokens (tenant_id, id)
);

CREATE TABLE throttles (
    key TEXT PRIMARY KEY,
    attempts BIGINT NOT NULL,
    ends_at BIGINT NOT NULL
);
