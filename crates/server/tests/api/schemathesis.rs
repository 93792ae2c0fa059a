//! schemathesis against the OpenAPI document: no 5xx, and no answer outside the schema.

use campuscore_shared::{api::*, endpoint::Endpoint};

use crate::world::*;

/// Those that would make the server call a made-up address, and those that would sign the caller out.
const LEFT_OUT: [&str; 6] = [
    TestSource::META.name,
    RunSource::META.name,
    PutWebhook::META.name,
    PutOidcClient::META.name,
    SignOut::META.name,
    EndMySignIn::META.name,
];
const CHECKS: &str = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance";
/// With real objects in their paths, more requests get past the look-up.
const SETTINGS: &str = r#"
[parameters]
"path.tenant" = "northfield"
"path.user" = "wei.zhang@example.edu"
"path.id" = "1"
"path.seq" = "2400"
"path.key" = "payroll"
"path.flag" = "degree_audit"
"#;

/// `CAMPUSCORE_SCHEMATHESIS_EXAMPLES`, `…_PHASES` and `…_SEED` make a longer or another run.
async fn run(world: &World, caller: &Caller, policies: &str) {
    let setting = |name, default: &str| std::env::var(name).unwrap_or_else(|_| default.to_owned());
    std::fs::write(world.site.dir.path().join("schemathesis.toml"), SETTINGS).unwrap();
    let mut command = tokio::process::Command::new(python().with_file_name("schemathesis"));
    command.args(["run", &format!("{}/openapi.json", world.sample.url()), "--include-by", policies]);
    command.args([
        "--header",
        &format!("Authorization: Bearer {}", caller.token),
        "--phases",
        &setting("CAMPUSCORE_SCHEMATHESIS_PHASES", "fuzzing"),
    ]);
    command.args(["--checks", CHECKS, "--max-examples", &setting("CAMPUSCORE_SCHEMATHESIS_EXAMPLES", "10")]);
    command.args(["--seed", &setting("CAMPUSCORE_SCHEMATHESIS_SEED", "1"), "--generation-database", "none"]);
    command.args(["--suppress-health-check", "all", "--request-timeout", "120", "--no-shrink"]);
    command.args(LEFT_OUT.iter().flat_map(|name| ["--exclude-operation-id", name]));
    let output = command.current_dir(world.site.dir.path()).env("NO_PROXY", "127.0.0.1").output().await.unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{report}{}", String::from_utf8_lossy(&output.stderr));
    println!("{report}");
    caller.get("/api/v1/me").await;
}

#[tokio::test]
async fn as_an_institution_admin() {
    let world = World::new().await;
    run(&world, &world.northfield("admin"), r#"/x-policy != "manage_platform""#).await;
}

#[tokio::test]
async fn as_a_superuser() {
    let world = World::new().await;
    run(&world, &world.superuser(0), r#"/x-policy == "manage_platform""#).await;
}
