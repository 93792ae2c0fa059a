//! The server's stream of news, which the desktop core follows for the page.

use campuscore_shared::desktop::{FollowNews, SERVER_NEWS, ServerNews, StopNews};

use crate::{api::Api, bridge::call_desktop, prelude::*};

/// Calls `look` whenever there may be something new, for as long as the calling view is on screen. Answers with
/// whether the stream is live. While it is not, as behind a proxy that buffers, the caller must look by itself.
pub fn follow(api: Api, look: impl Fn() + 'static) -> StoredValue<bool> {
    // The time tells this page's followers from those of the page before a reload.
    let follower = format!("{}-{}", js_sys::Date::now(), unique_id());
    let (is_live, own) = (StoredValue::new(false), follower.clone());
    on_desktop_event(SERVER_NEWS, move |news: ServerNews| {
        if news.follower == own {
            is_live.set_value(news.is_live);
            look();
        }
    });
    let (connection, tenant) = api.connection_and_tenant();
    let start = FollowNews { follower: follower.clone(), connection, tenant: Some(tenant).filter(|it| !it.is_empty()) };
    // If either fails, the stream is simply not live.
    spawn_local(async move { _ = call_desktop(start).await });
    on_cleanup(move || spawn_local(async move { _ = call_desktop(StopNews { follower }).await }));
    is_live
}
