-- Each person's latest login or sign-in. `id` is the person's.
CREATE TABLE last_logins (
    tenant_id BIGINT NOT NULL REFERENCES tenants (id),
    id BIGINT NOT NULL,
    at BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

INSERT INTO last_logins (tenant_id, id, at)
SELECT tenant_id, id, MAX(at) FROM (
    SELECT tenant_id, user_id AS id, last_login_at AS at FROM links WHERE last_login_at IS NOT NULL
    UNION ALL
    SELECT tenant_id, CAST(SUBSTR(target, 6) AS BIGINT) AS id, at FROM events
    WHERE action = 'signed_in' AND target LIKE 'user:%'
) AS known
GROUP BY tenant_id, id;
