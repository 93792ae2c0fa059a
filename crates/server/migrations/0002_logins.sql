ALTER TABLE providers ADD COLUMN claim_email TEXT NOT NULL DEFAULT 'email';
ALTER TABLE providers ADD COLUMN claim_external_id TEXT NOT NULL DEFAULT 'sub';
ALTER TABLE providers ADD COLUMN claim_name TEXT NOT NULL DEFAULT 'name';
ALTER TABLE providers ADD COLUMN claim_given_name TEXT NOT NULL DEFAULT 'given_name';
ALTER TABLE providers ADD COLUMN claim_family_name TEXT NOT NULL DEFAULT 'family_name';
ALTER TABLE providers ADD COLUMN claim_groups TEXT NOT NULL DEFAULT 'groups';
ALTER TABLE providers ADD COLUMN claim_department TEXT NOT NULL DEFAULT 'department';
ALTER TABLE providers ADD COLUMN separator TEXT NOT NULL DEFAULT 'comma';
ALTER TABLE providers ADD COLUMN on_empty TEXT NOT NULL DEFAULT 'keep';

CREATE TABLE provider_default_roles (
    tenant_id BIGINT NOT NULL,
    provider_id BIGINT NOT NULL,
    role_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, provider_id),
    FOREIGN KEY (tenant_id, provider_id) REFERENCES providers (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, role_id) REFERENCES roles (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

ALTER TABLE people ADD COLUMN department TEXT NOT NULL DEFAULT '';

CREATE TABLE identities (
    tenant_id BIGINT NOT NULL,
    id BIGINT NOT NULL,
    provider_id BIGINT NOT NULL,
    -- The provider's id, a colon, and the subject.
    key TEXT NOT NULL,
    last_login_at BIGINT,
    synced_at BIGINT,
    -- Keyed hashes of the last login's groups, 16 hex digits each.
    group_hashes TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, key),
    FOREIGN KEY (tenant_id, id) REFERENCES users (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, provider_id) REFERENCES providers (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

-- A row outlives its mapping, which an undo may bring back.
CREATE TABLE mapping_uses (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    group_id BIGINT NOT NULL,
    matched_at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
