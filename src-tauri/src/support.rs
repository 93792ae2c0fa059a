//! Support across deployments: finding the one that issued a token, and announcing what waits in each inbox.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use campuscore_client::{Client, SavedConnection, SignIns};
use campuscore_shared::{
    Action, ErrorCode, Problem,
    access::Can,
    api,
    desktop::FindDeployment,
    support::{SupportKind, SupportStatus, SupportToken},
};
use tauri::{AppHandle, Manager, State, async_runtime};

use crate::Reply;

/// A deployment that hangs must not keep a token from the one that it is for.
const HEALTH_TIMEOUT: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_secs(10);

#[tauri::command]
pub async fn find_deployment(input: FindDeployment, sign_ins: State<'_, SignIns>) -> Reply<FindDeployment> {
    let ask = |connection: SavedConnection| {
        let client = connection.client();
        (connection, tokio::spawn(async { client?.with_timeout(HEALTH_TIMEOUT).call(api::GetHealth {}).await }))
    };
    let (mut matching, mut silent) = (Vec::new(), Vec::new());
    for (connection, health) in sign_ins.connections()?.into_iter().map(ask).collect::<Vec<_>>() {
        match health.await {
            Ok(Ok(health)) if health.id == input.id => matching.push(connection),
            Ok(Ok(_)) => {}
            _ => silent.push(connection.name),
        }
    }
    let cause = match matching.as_slice() {
        [only] => return Ok(only.id.clone()),
        [] if silent.is_empty() => "None of your deployments issued this token. Connect to its deployment.".to_owned(),
        [] => format!("No deployment that answered issued this token. No answer came from {}.", silent.join(", ")),
        several => {
            let names = several.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join(", ");
            format!("Several connections claim this token: {names}. Activate it from the right one's inbox.")
        }
    };
    Err(Problem::of(ErrorCode::DeploymentNotFound, format!("{cause} The token was sent nowhere.")).in_field("token"))
}

/// Keeps one watcher on each connection, so that a slow deployment delays no other's news.
pub async fn watch_inboxes(app: AppHandle) {
    let mut watchers = HashMap::new();
    loop {
        tokio::time::sleep(Duration::from_secs(2)).await;
        for SavedConnection { id, .. } in app.state::<SignIns>().connections().unwrap_or_default() {
            watchers.entry(id.clone()).or_insert_with(|| async_runtime::spawn(watch(app.clone(), id)));
        }
    }
}

async fn watch(app: AppHandle, id: String) {
    let sign_ins = app.state::<SignIns>();
    // Once only: a locked keychain asks for its password each time.
    sign_ins.client(&id).await.ok();
    let mut announced = HashSet::new();
    loop {
        if let (Some(client), Ok(connection)) = (sign_ins.held(&id), sign_ins.connection(&id)) {
            for item in inbox(&client).await.unwrap_or_default() {
                if let Some(news) = news_of(&item).filter(|_| announced.insert((item.tenant.key.clone(), item.id))) {
                    notify(format!("{news}: {}, on {}", item.tenant.name, connection.name));
                }
            }
        }
        tokio::time::sleep(POLL).await;
    }
}

/// Only a superuser's is asked for, since a refusal would be logged in the user's name.
async fn inbox(client: &Client) -> Result<Vec<SupportToken>, Problem> {
    let me = client.call(api::GetMe {}).await?;
    if me.must_enrol || !me.capabilities.contains(&Action::ManagePlatform) {
        return Ok(Vec::new());
    }
    Ok(client.call(api::GetInbox {}).await?.items)
}

fn news_of(item: &SupportToken) -> Option<&'static str> {
    match (item.status, item.kind) {
        (SupportStatus::Waiting, _) => Some("Support token waiting"),
        (SupportStatus::Requested, SupportKind::Emergency) if !item.rights.allows(Can::End) => {
            Some("Emergency access requested")
        }
        _ => None,
    }
}

/// Names go in the summary, because desktops read a body as markup.
fn notify(summary: String) {
    std::thread::spawn(move || {
        let mut notification = notify_rust::Notification::new();
        notification.appname("CampusCore Console").summary(&summary).body("Open Support access in the console.");
        if let Err(error) = notification.show() {
            tracing::debug!(%error, "the desktop shows no notifications");
        }
    });
}
