CREATE TABLE campaigns (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    name TEXT NOT NULL,
    due_at BIGINT NOT NULL,
    created_by TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    closed_by TEXT,
    closed_at BIGINT,
    PRIMARY KEY (tenant_id, id)
);

-- A review outlives the folders and roles that it judged, so it has no foreign key to them.
CREATE TABLE campaign_folders (
    tenant_id BIGINT NOT NULL,
    campaign_id BIGINT NOT NULL,
    folder_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, campaign_id, folder_id),
    FOREIGN KEY (tenant_id, campaign_id) REFERENCES campaigns (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE campaign_reviewers (
    tenant_id BIGINT NOT NULL,
    campaign_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, campaign_id, user_id),
    FOREIGN KEY (tenant_id, campaign_id) REFERENCES campaigns (tenant_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

-- Rulings stay when their campaign is cancelled.
CREATE TABLE rulings (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    key TEXT NOT NULL,
    campaign_id BIGINT NOT NULL,
    folder_id BIGINT NOT NULL,
    kind TEXT NOT NULL,
    holder_id BIGINT NOT NULL,
    status TEXT NOT NULL,
    basis TEXT NOT NULL,
    decided_by TEXT,
    decided_at BIGINT,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, key)
);

CREATE TABLE ruling_notes (
    tenant_id BIGINT NOT NULL,
    id BIGINT NOT NULL,
    text TEXT NOT NULL,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, id) REFERENCES rulings (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);
