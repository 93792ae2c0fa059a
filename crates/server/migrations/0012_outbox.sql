-- Work that background jobs have yet to do. A job that recurs keeps its row, and any other's is deleted when it is done.
CREATE TABLE outbox (
    job TEXT NOT NULL,
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    subject BIGINT NOT NULL,
    attempts BIGINT NOT NULL,
    due_at BIGINT NOT NULL,
    PRIMARY KEY (job, tenant_id, subject)
);

CREATE INDEX outbox_by_due_time ON outbox (due_at);

INSERT INTO outbox (job, tenant_id, subject, attempts, due_at)
SELECT 'deliver_webhook', tenant_id, seq, attempts, due_at FROM webhook_deliveries;

DROP TABLE webhook_deliveries;

-- The SHA-256 of each migration. The server fills it in, also for those that ran before this one.
ALTER TABLE schema_versions ADD COLUMN checksum TEXT;
