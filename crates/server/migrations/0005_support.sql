ALTER TABLE support_tokens ADD COLUMN kind TEXT NOT NULL DEFAULT 'token';
ALTER TABLE support_tokens ADD COLUMN read_only BIGINT NOT NULL DEFAULT 0;

-- The approval, activation, ending and acknowledgement of a token, numbered from 0 in that order.
CREATE TABLE support_acts (
    tenant_id BIGINT NOT NULL,
    token_id BIGINT NOT NULL,
    act BIGINT NOT NULL,
    actor TEXT NOT NULL,
    at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, token_id, act),
    FOREIGN KEY (tenant_id, token_id) REFERENCES support_tokens (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);

-- A token, encrypted, for superusers' inboxes. The row goes when the token is used, ended or lapses.
CREATE TABLE support_notifications (
    tenant_id BIGINT NOT NULL,
    token_id BIGINT NOT NULL,
    sealed TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, token_id),
    FOREIGN KEY (tenant_id, token_id) REFERENCES support_tokens (tenant_id, id)
);

-- The URL is encrypted with the secret, since chat services put a credential in theirs.
CREATE TABLE webhooks (
    tenant_id BIGINT PRIMARY KEY REFERENCES tenants (id),
    sealed TEXT NOT NULL,
    last_failure TEXT
);

CREATE TABLE webhook_deliveries (
    tenant_id BIGINT NOT NULL REFERENCES webhooks (tenant_id) ON DELETE CASCADE,
    seq BIGINT NOT NULL,
    attempts BIGINT NOT NULL,
    due_at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, seq)
);
