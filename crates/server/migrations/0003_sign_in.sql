ALTER TABLE settings ADD COLUMN require_mfa BIGINT NOT NULL DEFAULT 1;

ALTER TABLE sign_ins ADD COLUMN method TEXT NOT NULL DEFAULT 'password';
ALTER TABLE sign_ins ADD COLUMN address TEXT;
ALTER TABLE sign_ins ADD COLUMN has_second_factor BIGINT NOT NULL DEFAULT 0;

-- A column named `sealed_…` is encrypted with a key that is not in the database.
CREATE TABLE authenticators (
    tenant_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    sealed_secret TEXT NOT NULL,
    -- The time step of the last code used. Only later ones work.
    last_step BIGINT NOT NULL,
    enrolled_at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, user_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);

CREATE TABLE recovery_codes (
    tenant_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (tenant_id, user_id, hash),
    FOREIGN KEY (tenant_id, user_id) REFERENCES authenticators (tenant_id, user_id) ON DELETE CASCADE
);

CREATE TABLE oidc_clients (
    tenant_id BIGINT NOT NULL,
    provider_id BIGINT NOT NULL,
    revision BIGINT NOT NULL,
    issuer TEXT NOT NULL,
    client_id TEXT NOT NULL,
    scopes TEXT NOT NULL,
    sealed_secret TEXT,
    PRIMARY KEY (tenant_id, provider_id),
    FOREIGN KEY (tenant_id, provider_id) REFERENCES providers (tenant_id, id) ON DELETE CASCADE
);

-- Sign-ins that are under way in a browser.
CREATE TABLE sso_flows (
    hash TEXT PRIMARY KEY,
    tenant_id BIGINT NOT NULL,
    provider_id BIGINT NOT NULL,
    port BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    has_returned BIGINT NOT NULL,
    -- Set once the provider has vouched for them, while their code is awaited.
    user_id BIGINT,
    FOREIGN KEY (tenant_id, provider_id) REFERENCES oidc_clients (tenant_id, provider_id) ON DELETE CASCADE
);

CREATE INDEX sso_flows_by_user ON sso_flows (tenant_id, user_id);
