//! Folder questions over HTTP, to `serve` with its rate limiter and to the policy server Cerbos.
//!
//! Cerbos stores no people or folders, so each of its requests brings the facts, which are fetched beforehand.

use std::{fs, path::Path};

use anyhow::{Context, ensure};
use campuscore_shared::{api, thousands};
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};
use tokio::process::{Child, Command};

use crate::{
    campus::{self, LARGE},
    load,
    server::{self, Data, Server},
    timing::{median, report},
};

const ROUNDS: usize = 7;
const QUESTIONS: usize = 5000;
const RULE: &str = "P.attr.is_active && (R.attr.owner == P.id || R.attr.is_public || P.id in R.attr.users \
    || hasIntersection(P.attr.roles, R.attr.roles))";

/// One way to ask, and where its answer has the decision.
struct Route {
    name: &'static str,
    path: &'static str,
    decision: &'static str,
    body: fn(&Facts) -> Value,
}

struct Facts {
    user: String,
    folder: String,
    of_user: Value,
    of_folder: Value,
}

const THEIRS: [Route; 2] = [
    Route {
        name: "Cerbos: its own API",
        path: "/api/check/resources",
        decision: "/results/0/actions/read",
        body: |it| {
            let resource = json!({"kind": "folder", "id": it.folder, "attr": it.of_folder});
            json!({
                "principal": {"id": it.user, "roles": ["user"], "attr": it.of_user},
                "resources": [{"actions": ["read"], "resource": resource}],
            })
        },
    },
    Route {
        name: "Cerbos: AuthZEN",
        path: "/access/v1/evaluation",
        decision: "/decision",
        body: |it| {
            let mut request = authzen(it);
            request["subject"]["properties"] = it.of_user.clone();
            request["subject"]["properties"]["cerbos.roles"] = json!(["user"]);
            request["resource"]["properties"] = it.of_folder.clone();
            request
        },
    },
];

const OURS: [Route; 2] = [
    Route {
        name: "  check",
        path: "/api/v1/tenants/northfield/check",
        decision: "/allowed",
        body: |it| json!({"user": it.user, "folder": it.folder}),
    },
    Route { name: "  AuthZEN", path: "/access/v1/evaluation", decision: "/decision", body: authzen },
];

fn authzen(facts: &Facts) -> Value {
    let (subject, resource) =
        (json!({"type": "user", "id": facts.user}), json!({"type": "folder", "id": facts.folder}));
    json!({"subject": subject, "action": {"name": "read"}, "resource": resource})
}

async fn facts(server: &Server) -> anyhow::Result<Vec<Facts>> {
    let (admin, mut random, mut all) = (server.client("admin")?, rand_chacha::ChaCha8Rng::seed_from_u64(1), Vec::new());
    for _ in 0..QUESTIONS {
        let user = campus::email(random.gen_range(LARGE.generated_people()));
        let key = format!("f{}", random.gen_range(LARGE.generated_folders()));
        let context = admin.call(api::GetContext { user: user.clone() }).await?;
        let folder = admin.call(api::GetFolder { key }).await?;
        all.push(Facts {
            of_user: json!({"is_active": context.refusal.is_none(), "roles": context.roles}),
            of_folder: json!({
                "owner": folder.owner.unwrap_or_default().key,
                "is_public": folder.is_public,
                "users": folder.allowed_users,
                "roles": folder.allowed_roles,
            }),
            user,
            folder: folder.key,
        });
    }
    Ok(all)
}

/// On loopback, with no audit log, no request log and no telemetry.
async fn start_cerbos(dir: &Path) -> anyhow::Result<(Child, String)> {
    let (address, policies, settings) = (server::free_address()?, dir.join("policies"), dir.join("settings.json"));
    let rule = json!({"actions": ["read"], "effect": "EFFECT_ALLOW", "roles": ["user"], "condition": {"match": {"expr": RULE}}});
    let policy = json!({"version": "default", "resource": "folder", "rules": [rule]});
    fs::create_dir(&policies)?;
    let policy = json!({"apiVersion": "api.cerbos.dev/v1", "resourcePolicy": policy});
    fs::write(policies.join("folder.json"), policy.to_string())?;
    let config = json!({
        "server": {"httpListenAddr": address, "grpcListenAddr": server::free_address()?},
        "storage": {"driver": "disk", "disk": {"directory": policies}},
        "telemetry": {"disabled": true},
    });
    fs::write(&settings, config.to_string())?;
    let mut command = Command::new(std::env::var_os("CAMPUSCORE_CERBOS").context("run scripts/bench")?);
    command.args(["server", "--log-level=error", "--config"]).arg(settings).env("CERBOS_NO_TELEMETRY", "1");
    let child = command.kill_on_drop(true).spawn()?;
    server::wait_for(&address).await.map(|()| (child, format!("http://{address}")))
}

async fn decisions(url: &str, token: &str, route: &Route, facts: &[Facts]) -> anyhow::Result<Vec<bool>> {
    let (client, mut all) = (reqwest::Client::builder().no_proxy().build()?, Vec::new());
    for question in facts {
        let request = client.post(format!("{url}{}", route.path)).bearer_auth(token).json(&(route.body)(question));
        let answer: Value = request.send().await?.error_for_status()?.json().await?;
        let decision = answer.pointer(route.decision).with_context(|| format!("{} answered {answer}", route.name))?;
        all.push(*decision == true || decision == "EFFECT_ALLOW");
    }
    Ok(all)
}

pub async fn run(data: &Data) -> anyhow::Result<()> {
    let (sample, dir) = (Server::large(data).await?, tempfile::tempdir()?);
    let facts = facts(&sample).await?;
    let (server, (_cerbos, theirs)) = (sample.into_deployed().await?, start_cerbos(dir.path()).await?);
    let token = server.token("northfield", "service")?;
    let routes = THEIRS.iter().map(|it| (&theirs, "none", it));
    let routes: Vec<_> = routes.chain(OURS.iter().map(|it| (&server.ready.url, token.expose(), it))).collect();
    let (mut agreed, mut loads) = (None, Vec::new());
    for &(url, token, route) in &routes {
        let decisions = decisions(url, token, route, &facts).await?;
        ensure!(*agreed.get_or_insert(decisions.clone()) == decisions, "{} decides otherwise", route.name);
        let request = |it| load::request(&format!("POST {}", route.path), token, &(route.body)(it).to_string());
        loads.push((url, facts.iter().map(request).collect::<Vec<_>>(), Vec::new()));
    }
    report("Questions that all allow", format!("{} of {QUESTIONS}", agreed.iter().flatten().filter(|it| **it).count()));
    server.wait_until_idle().await?;
    for _ in 0..ROUNDS {
        for (url, requests, rates) in &mut loads {
            rates.push(load::rate(url, requests).await?);
        }
    }
    let rates: Vec<f64> = loads.into_iter().map(|(_, _, rates)| median(rates)).collect();
    let best = rates[..THEIRS.len()].iter().copied().fold(0.0, f64::max);
    for ((_, _, route), rate) in routes.iter().zip(rates) {
        report(route.name, format!("{} a second, {:.1} times Cerbos's best", thousands(rate as u64), rate / best));
    }
    Ok(())
}
