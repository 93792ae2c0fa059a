//! How the cost of a change, of starting, and of memory grow with the tenant.

use std::path::Path;

use campuscore_client::Client;
use campuscore_shared::api::*;
use serde_json::{from_value, json};

use crate::{
    campus::{self, CAMPUSES, HUNDREDTH, LARGE, ROLES, Size},
    server::{Data, Server},
    timing::{millis, report, time},
};

const ROUNDS: usize = 200;
const STARTS: usize = 3;

/// The median seconds of each kind of small change.
async fn small_changes(admin: &Client, size: &Size) -> anyhow::Result<[f64; 2]> {
    let what = ["Scoping a folder", "Granting a role"].map(|change| format!("{change}, among {} people", size.people));
    let folder = time(&what[0], ROUNDS, async |round| campus::rename_readers(admin, size, round).await).await?;
    let role = time(&what[1], ROUNDS, async |round| {
        let body = from_value(json!({"role": format!("programme_{}", round % ROLES + 1)}))?;
        anyhow::Ok(admin.call(GrantRole { user: campus::email(size.generated_people().start + round), body }).await?)
    });
    Ok([folder, role.await?].map(|took| took.as_secs_f64()))
}

pub async fn changes(data: &Data) -> anyhow::Result<()> {
    let folder = tempfile::tempdir_in(&data.dir)?;
    let small = Server::start(folder.path(), None).await?;
    let admin = small.client("admin")?.with_token(small.token("sandbox", "admin")?).in_tenant("sandbox");
    let vendor = admin.with_token(small.ready.superusers[0].clone());
    let named = |prefix, number| json!({"slug": format!("{prefix}_{number}"), "name": format!("{prefix} {number}")});
    for number in 1..=ROLES {
        vendor.call(CreateRole { body: from_value(named("programme", number))? }).await?;
    }
    for number in 1..=CAMPUSES {
        admin.call(CreateCampus { body: from_value(named("site", number))? }).await?;
    }
    campus::add(&admin, &HUNDREDTH, 0).await?;
    let large = Server::large(data).await?;
    large.wait_until_idle().await?;
    let (small, large) =
        (small_changes(&admin, &HUNDREDTH).await?, small_changes(&large.client("admin")?, &LARGE).await?);
    report(
        "  the large tenant's cost over the small one's",
        format!("{:.2} and {:.2}", large[0] / small[0], large[1] / small[1]),
    );
    Ok(())
}

/// Prints the median time to be ready, and the memory then. Answers with both.
async fn start_up(what: &str, dir: &Path) -> anyhow::Result<[f64; 2]> {
    let mut starts = Vec::new();
    for _ in 0..STARTS {
        let server = Server::start(dir, None).await?;
        starts.push((server.start_up, server.megabytes("VmHWM")?));
        server.stop().await?;
    }
    starts.sort();
    let (took, megabytes) = starts[STARTS / 2];
    report(what, format!("ready in {}, with a peak of {megabytes} MB", millis(took)));
    Ok([took.as_secs_f64(), megabytes as f64])
}

pub async fn size(data: &Data) -> anyhow::Result<()> {
    let tenfold = data.dir.join(format!("{}-tenfold", data.size));
    if !tenfold.exists() {
        let copy = Server::copy_of_large(data).await?;
        let server = Server::start(copy.path(), None).await?;
        for batch in 1..10 {
            campus::add(&server.client("admin")?, &LARGE, batch).await?;
        }
        server.stop().await?;
        std::fs::rename(copy.keep(), &tenfold)?;
    }
    let one = start_up(&format!("The {} campus", data.size), Server::copy_of_large(data).await?.path()).await?;
    let ten = start_up("Ten times its people and folders", &tenfold).await?;
    report("  as multiples", format!("{:.1} times the time, {:.1} times the memory", ten[0] / one[0], ten[1] / one[1]));
    Ok(())
}
