//! A file answers the server's own read routes, as they stood at a moment, through the same policy code. The console
//! therefore browses the past with the views that it has for the present.

use campuscore_policy::{Result, Viewer, campuses, folders, overview, paths, people, roles, tenants};
use campuscore_shared::{
    ErrorCode, Problem, Timestamp,
    api::*,
    endpoint::{Endpoint, Request, WithQuery},
    tenants::Standing,
};
use serde::Serialize;

use super::Archive;
use crate::index::Narrowing;

/// Answers the request with `view`, if it is for this endpoint.
fn route<E: Endpoint<Reply: Serialize>>(
    request: &Request,
    view: impl FnOnce(E) -> Result<E::Reply>,
) -> Option<Result<String>> {
    (request.endpoint == E::META.name).then(|| {
        let reply = view(E::from_parts(request.params.clone(), &request.query, Vec::new())?)?;
        serde_json::to_string(&reply)
            .map_err(|error| Problem::of(ErrorCode::InternalError, error.to_string()).with_status(0))
    })
}

impl Archive {
    /// The JSON that the server would have answered at that moment; without one, at the file's end.
    pub fn answer(&self, request: &Request, moment: Option<Timestamp>) -> Result<String> {
        let entries = |WithQuery(it, campus): WithQuery<ListAudit>| {
            self.page_of(self.find(&it.query, Narrowing::of(&it.list, &campus))?, &it.list)
        };
        let summary = |WithQuery(it, campus): WithQuery<GetAuditSummary>| {
            self.summary(&it.query, Narrowing::of(&it.list, &campus))
        };
        let of_log = route(request, entries).or_else(|| route(request, summary));
        of_log.unwrap_or_else(|| {
            let moment = moment.or(self.info.last_moment()).unwrap_or_default();
            let export = self.export_covering(&[moment])?;
            let state = export.state_at(moment)?;
            let absent = || {
                Err(Problem::of(
                    ErrorCode::NotInFile,
                    "An audit file does not hold this. Connect to the server to see it.",
                ))
            };
            let viewer = export.viewer(&state, moment);
            let features = || route(request, |it: ListFeatures| export.features(&viewer, &it.list));
            // Dates are read in one zone, wherever the moment is moved to.
            let standing = |_: GetStanding| {
                Ok(Standing { time_zone: self.zone()?.name().to_owned(), ..tenants::standing(&viewer, 0) })
            };
            let answer = of_state(request, &viewer).or_else(features).or_else(|| route(request, standing));
            answer.unwrap_or_else(absent).map_err(|problem| self.as_of(moment, problem))
        })
    }
}

/// Logins are not events, so a file would answer that nobody has ever logged in.
fn list_people(viewer: &Viewer, WithQuery(it, more): WithQuery<ListPeople>) -> Result<<ListPeople as Endpoint>::Reply> {
    if people::last_login::is_asked_about(&it.list, &more) {
        let detail = "An audit file does not hold people's last logins. Connect to the server to see them.";
        return Err(Problem::of(ErrorCode::NotInFile, detail));
    }
    people::list(viewer, &it.list, &it.query, &more)
}

fn of_state(request: &Request, viewer: &Viewer) -> Option<Result<String>> {
    route(request, |WithQuery(it, more): WithQuery<ListFolders>| {
        folders::list(viewer, &it.list, &it.query, more.owner.as_deref())
    })
    .or_else(|| route(request, |it: GetFolder| Ok(folders::view(viewer, &*folders::find(viewer, &it.key)?))))
    .or_else(|| {
        route(request, |WithQuery(it, path): WithQuery<ListReaders>| {
            folders::list_readers(viewer, &it.key, &it.list, path.via.as_deref())
        })
    })
    .or_else(|| route(request, |it: GetFolderPaths| paths::of_folder(viewer, &it.key)))
    .or_else(|| route(request, |it: GetPersonPaths| paths::of_person(viewer, &it.user)))
    .or_else(|| route(request, |it: GetRolePaths| paths::of_role(viewer, &it.slug)))
    .or_else(|| route(request, |it: GetRole| Ok(roles::view(viewer, &*viewer.find(&it.slug)?))))
    .or_else(|| route(request, |it: ExplainAccess| folders::explain::explain(viewer, &it.key, &it.user)))
    .or_else(|| route(request, |it| list_people(viewer, it)))
    .or_else(|| route(request, |it: GetPerson| Ok(people::view(viewer, &*people::find(viewer, &it.user)?))))
    .or_else(|| {
        route(request, |WithQuery(it, path): WithQuery<ListPersonAccess>| {
            people::access(viewer, &it.user, &it.list, it.query.kind, path.via.as_deref())
        })
    })
    .or_else(|| route(request, |it: ListRoles| roles::list(viewer, &it.list)))
    .or_else(|| {
        route(request, |it: WithQuery<GetOverview>| overview::view(viewer, it.1.campus.as_deref(), &Default::default()))
    })
    .or_else(|| route(request, |it: ListCampuses| campuses::list(viewer, &it.list)))
}
