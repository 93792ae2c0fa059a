//! SCIM's requests, each joined to a view of the key's source or to a change to it.

use axum::response::Response;
use campuscore_policy::{Draft, directory::pushed};
use campuscore_shared::{ErrorCode, Problem, endpoint::Method};
use serde_json::Value;

use crate::{
    Result,
    http::{
        RequestContext, Respond,
        scim::{Call, ScimDelete, ScimGet, ScimPatch, ScimPost, ScimPut, created, done, found},
    },
    scim::{self, Mirror, Query, discovery, groups, users},
};

macro_rules! respond {
    ($($endpoint:ident: $method:ident)*) => {$(
        impl Respond for $endpoint {
            async fn respond(self, cx: &RequestContext) -> Result<Response> {
                if cx.is_dry_run() {
                    return Err(Problem::of(ErrorCode::InvalidQuery, "SCIM has no dry run. Nothing was changed."));
                }
                let query = Query::of_url(&self.0.query)?;
                Box::pin(Request { cx, base: format!("{}/scim/v2", cx.own_address), query }.answer(Method::$method, &self.0)).await
            }
        }
    )*};
}

respond!(ScimGet: Get ScimPost: Post ScimPut: Put ScimPatch: Patch ScimDelete: Delete);

struct Request<'a> {
    cx: &'a RequestContext,
    base: String,
    query: Query,
}

impl Request<'_> {
    fn read(&self, view: impl FnOnce(Mirror) -> Result<Value>) -> Result<Response> {
        self.cx.read(|viewer| {
            let source = pushed::source_of(viewer)?;
            view(Mirror { state: viewer.state, source: &source, base: &self.base }).map(|answer| found(&answer))
        })
    }

    /// Commits a change, which is given the source as it was. `view` is given it as it is afterwards.
    async fn write<T>(
        &self,
        change: impl Fn(&mut Draft, Mirror) -> Result<()>,
        view: impl Fn(Mirror) -> Result<T>,
    ) -> Result<T> {
        let command = |write: &mut crate::commit::Write| {
            let (before, source) = (write.state().clone(), pushed::source_of(&write.viewer())?);
            change(write, Mirror { state: &before, source: &source, base: &self.base })?;
            view(Mirror { state: write.state(), source: &source, base: &self.base })
        };
        self.cx.write_unpreviewed(command).await
    }

    async fn answer(&self, method: Method, call: &Call) -> Result<Response> {
        let path = call.path.trim_end_matches('/');
        let (route, id) = path.split_once('/').map_or((path, None), |(route, id)| (route, Some(id)));
        let route = ["Users", "Groups"].into_iter().find(|known| known.eq_ignore_ascii_case(route)).unwrap_or(route);
        let (body, query) = (|| crate::blocking(|| scim::parse(&call.body)), &self.query);
        let list = |mirror: Mirror, query: &Query| match route {
            "Users" => users::list(mirror, query),
            "Groups" => groups::list(mirror, query),
            _ => scim::search_all(mirror, query),
        };
        let one = |mirror: Mirror, id: &str| match route {
            "Users" => users::find(mirror, id).map(|entry| users::view(mirror, entry, query)),
            _ => groups::find(mirror, id).map(|group| groups::view(mirror, group, query)),
        };
        match (method, route, id) {
            (Method::Get, _, _) if discovery::ROUTES.contains(&route) => {
                self.read(|_| discovery::get(&self.base, route, id))
            }
            (Method::Get, "Users" | "Groups", None) => self.read(|mirror| list(mirror, query)),
            (Method::Get, "Users" | "Groups", Some(id)) => self.read(|mirror| one(mirror, id)),
            (Method::Post, ".search", None) | (Method::Post, "Users" | "Groups", Some(".search")) => {
                let search = Query::of_search(&body()?)?;
                self.read(|mirror| list(mirror, &search))
            }
            (Method::Post, "Users" | "Groups", None) => {
                let (id, body) = (scim::new_id(), body()?);
                let create = |draft: &mut Draft, mirror: Mirror| match route {
                    "Users" => users::put(draft, mirror, &id, &body),
                    _ => groups::put(draft, mirror, &id, &body),
                };
                let resource = self.write(create, |mirror| one(mirror, &id)).await?;
                Ok(created(&resource, &format!("{}/{route}/{id}", self.base)))
            }
            (Method::Put | Method::Patch, "Users" | "Groups", Some(id)) => {
                let body = body()?;
                let change = |draft: &mut Draft, mirror: Mirror| match (method, route) {
                    (Method::Put, "Users") => {
                        users::find(mirror, id).and_then(|_| users::put(draft, mirror, id, &body))
                    }
                    (Method::Put, _) => groups::find(mirror, id).and_then(|_| groups::put(draft, mirror, id, &body)),
                    (_, "Users") => users::patch(draft, users::find(mirror, id)?, &body),
                    _ => groups::patch(draft, mirror, id, &body),
                };
                // Sending every member back would cost more than the change.
                let is_silent = (method, route) == (Method::Patch, "Groups") && !query.names_attributes();
                self.write(change, |mirror| if is_silent { Ok(done()) } else { one(mirror, id).map(|it| found(&it)) })
                    .await
            }
            (Method::Delete, "Users" | "Groups", Some(id)) => {
                let delete = |draft: &mut Draft, mirror: Mirror| match route {
                    "Users" => users::find(mirror, id).and_then(|_| pushed::delete_user(draft, id)),
                    _ => pushed::delete_group(draft, groups::find(mirror, id)?.id),
                };
                self.write(delete, |_| Ok(done())).await
            }
            (_, "Bulk" | "Me", _) => {
                Err(Problem::of(ErrorCode::NoSuchRoute, format!("/{route} is not offered.")).with_status(501))
            }
            _ if matches!(route, "Users" | "Groups" | ".search") || discovery::ROUTES.contains(&route) => {
                Err(Problem::of(ErrorCode::MethodNotAllowed, "This route does not take this method."))
            }
            _ => Err(Problem::of(ErrorCode::NoSuchRoute, "SCIM has no such route here. See /ResourceTypes.")),
        }
    }
}
