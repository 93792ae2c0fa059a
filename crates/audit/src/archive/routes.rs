//! A file answers the server's own read routes, as they stood at a moment, through the same policy code. The console
//! therefore browses the past with the views that it has for the present.

use campuscore_policy::{Result, Viewer, campuses, features, folders, people, roles, tenants};
use campuscore_shared::{
    ErrorCode, Problem, Timestamp,
    api::*,
    endpoint::{Endpoint, Request},
};
use serde::Serialize;

use super::Archive;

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
        let of_log = route(request, |it: ListAudit| self.entries(&it.query, &it.list))
            .or_else(|| route(request, |it: GetAuditSummary| self.summary(&it.query, it.list.q.as_deref())));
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
            of_state(request, &export.viewer(&state, moment)).unwrap_or_else(absent)
        })
    }
}

/// Logins are not events, so a file would answer that nobody has ever logged in.
fn list_people(viewer: &Viewer, it: &ListPeople) -> Result<<ListPeople as Endpoint>::Reply> {
    if people::last_login::is_asked_about(&it.list, &it.query) {
        let detail = "An audit file does not hold people's last logins. Connect to the server to see them.";
        return Err(Problem::of(ErrorCode::NotInFile, detail));
    }
    people::list(viewer, &it.list, &it.query)
}

fn of_state(request: &Request, viewer: &Viewer) -> Option<Result<String>> {
    route(request, |it: ListFolders| folders::list(viewer, &it.list, &it.query))
        .or_else(|| route(request, |it: GetFolder| Ok(folders::view(viewer, &*folders::find(viewer, &it.key)?))))
        .or_else(|| route(request, |it: ListReaders| folders::list_readers(viewer, &it.key, &it.list)))
        .or_else(|| route(request, |it: ExplainAccess| folders::explain::explain(viewer, &it.key, &it.user)))
        .or_else(|| route(request, |it: ListPeople| list_people(viewer, &it)))
        .or_else(|| route(request, |it: GetPerson| Ok(people::view(viewer, &*people::find(viewer, &it.user)?))))
        .or_else(|| route(request, |it: ListPersonAccess| people::access(viewer, &it.user, &it.list, it.query.kind)))
        .or_else(|| route(request, |it: ListRoles| roles::list(viewer, &it.list)))
        .or_else(|| route(request, |it: ListFeatures| features::list(viewer, &it.list)))
        .or_else(|| route(request, |it: ListCampuses| campuses::list(viewer, &it.list)))
        .or_else(|| route(request, |_: GetStanding| Ok(tenants::standing(viewer, 0))))
}
