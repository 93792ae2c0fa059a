//! Passing a server's stream of news on to the page. While there is no stream, the page asks for itself.

use std::{
    sync::{Mutex, PoisonError},
    time::Duration,
};

use campuscore_client::SignIns;
use campuscore_shared::desktop::{FollowNews, SERVER_NEWS, ServerNews, StopNews};
use tauri::{Manager, State, WebviewWindow};
use tokio::task::JoinHandle;

use crate::{Reply, window};

const FIRST_PAUSE: Duration = Duration::from_secs(1);
/// A proxy that buffers, or a server from before there was news, will not have changed a second later.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// The page has one workspace at a time, and so one follower.
#[derive(Default)]
pub struct Following(Mutex<Option<(String, JoinHandle<()>)>>);

#[tauri::command]
pub async fn follow_news(
    input: FollowNews,
    following: State<'_, Following>,
    window: WebviewWindow,
) -> Reply<FollowNews> {
    let new = (input.follower.clone(), tokio::spawn(follow(window, input)));
    if let Some((_, earlier)) = following.0.lock().unwrap_or_else(PoisonError::into_inner).replace(new) {
        earlier.abort();
    }
    Ok(())
}

#[tauri::command]
pub async fn stop_news(input: StopNews, following: State<'_, Following>) -> Reply<StopNews> {
    let mut following = following.0.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, task)) = following.take_if(|(follower, _)| *follower == input.follower) {
        task.abort();
    }
    Ok(())
}

async fn follow(window: WebviewWindow, FollowNews { follower, connection, tenant }: FollowNews) {
    let tell = |is_live| window::tell(&window, SERVER_NEWS, &ServerNews { follower: follower.clone(), is_live });
    let mut pause = FIRST_PAUSE;
    loop {
        let mut was_live = false;
        let client = window.state::<SignIns>().held(&connection);
        if let Some(client) = &client {
            let told = |_| {
                was_live = true;
                tell(true);
            };
            let code = client.follow_news(tenant.clone(), told).await.err().map(|problem| problem.code);
            tracing::debug!(was_live, code, "the stream of news has ended");
        }
        if was_live {
            tell(false);
        }
        pause = if was_live || client.is_none() { FIRST_PAUSE } else { LONGEST_PAUSE.min(pause * 2) };
        tokio::time::sleep(pause).await;
    }
}
