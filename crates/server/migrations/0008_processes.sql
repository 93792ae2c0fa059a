-- The revisions of the last commit that did more than record a read, and of the last that ended a sign-in.
ALTER TABLE tenants ADD COLUMN changed_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE tenants ADD COLUMN signed_out_at BIGINT NOT NULL DEFAULT 0;

-- When each object that no event may hold last changed, so that another process can catch up. PostgreSQL only.
CREATE TABLE private_changes (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    target TEXT NOT NULL,
    revision BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, target)
);

CREATE INDEX private_changes_by_revision ON private_changes (tenant_id, revision);

-- One row, which tells whether a `keys.json` is this database's.
CREATE TABLE key_checks (
    id BIGINT PRIMARY KEY,
    deployment_id TEXT NOT NULL
);

-- Answers to writes, by a hash of the caller and their idempotency key. Opening one takes that key.
CREATE TABLE replies (
    hash TEXT PRIMARY KEY,
    sealed TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
