-- NULL is all holders of the feature's roles.
ALTER TABLE features ADD COLUMN rollout_percent BIGINT;

-- Separated by commas. No stored key or group has any.
ALTER TABLE service_keys ADD COLUMN apps TEXT NOT NULL DEFAULT '';
ALTER TABLE app_groups ADD COLUMN apps TEXT NOT NULL DEFAULT '';

-- The ids of objects that may be emails. A rule holds "@" and the number.
CREATE TABLE private_names (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    text TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
