//! Answers that take long to send, and must stop when the caller's right to them does.

use axum::response::Response;
use campuscore_policy::{Authority, Viewer};
use campuscore_shared::endpoint::Policy;
use tokio::runtime::Handle as Runtime;

use super::{
    RequestContext,
    responses::{CSV, Sink, stream},
};
use crate::{Result, auth::callers::signed_out};

impl RequestContext {
    /// Streams a table that is drawn from this moment's state, however long the download takes.
    pub fn stream_csv(&self, write: fn(&Viewer, Sink) -> Result<()>) -> Result<Response> {
        let (snapshot, authority, now) = (self.snapshot.clone(), self.authority.clone(), self.now);
        let still_allowed = self.still_allowed();
        Ok(stream(CSV, move |send| {
            let viewer = Viewer::new(&snapshot.state, &authority, now);
            write(&viewer, &mut |chunk| still_allowed().is_ok() && send(chunk))?;
            still_allowed()
        }))
    }

    /// A check for a long download to repeat, from its own thread, so that it stops when the caller's right to it ends.
    pub fn still_allowed(&self) -> impl Fn() -> Result<()> + Send + use<> {
        let (deployment, tenant) = (self.deployment.clone(), self.tenant.clone());
        let (caller, policy) = (self.caller.clone(), self.meta.policy);
        move || {
            let (Some(caller), Policy::Needs(action)) = (&caller, policy) else { return Err(signed_out()) };
            let latest = Runtime::current().block_on(async {
                deployment.sync().await?;
                deployment.authenticate_again(caller).await?;
                deployment.snapshot(&tenant).await
            })?;
            Authority::of(&latest.state, caller.actor, deployment.now_in(&latest)).scope(action).map(drop)
        }
    }
}
