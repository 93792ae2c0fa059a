//! People and their roles.

use axum::response::Response;
use campuscore_policy::{Ref, paths, people};
use campuscore_shared::{Action, AuditAction, api::*};

use super::by_id;
use crate::{
    Result,
    auth::{invitations, mfa, passwords},
    commit::Write,
    http::{Handle, Reply, RequestContext, Respond},
    store,
};

impl Handle for ListPeople {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let more = cx.added_query::<Self>()?;
        cx.read(|viewer| people::list(viewer, &self.list, &self.query, &more))
    }
}

impl Handle for GetPerson {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let user = people::find_even_former(&cx.viewer(), &self.user)?;
        let mut person = people::view(&cx.viewer(), &user);
        if cx.viewer().may(Action::ManageCredentials) {
            person.invited_until = store::invitations::expiry(&cx.deployment.db, cx.tenant.id, user.id, cx.now).await?;
        }
        Ok(person)
    }
}

impl Handle for ListPersonAccess {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let via = cx.added_query::<Self>()?.via;
        cx.read(|viewer| people::access(viewer, &self.user, &self.list, self.query.kind, via.as_deref()))
    }
}

impl Handle for GetPersonPaths {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| paths::of_person(viewer, &self.user))
    }
}

impl Handle for GetMyRoles {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        Ok(people::own_roles(&cx.viewer()))
    }
}

impl Handle for DeactivatePeople {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| people::deactivate(draft, &self.body)).await
    }
}

impl Handle for ListMyAccess {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| people::own_access(viewer, &self.list, self.query.kind))
    }
}

impl Handle for CreatePerson {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| people::create(draft, &self.body), by_id(people::view)).await
    }
}

impl Handle for UpdatePerson {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| people::update(draft, &self.user, &self.body), by_id(people::view)).await
    }
}

impl Handle for GrantRole {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let starts_at = cx.added_body::<Self>()?.starts_at;
        cx.write(|draft| people::grant_role_from(draft, &self.user, &self.body, starts_at), by_id(people::view)).await
    }
}

impl Handle for RevokeRole {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| people::revoke_role(draft, &self.user, &self.role, self.query.source), by_id(people::view))
            .await
    }
}

impl Handle for ErasePerson {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let erase = |write: &mut Write| {
            for record in people::erasure::erase(write, &self.user)? {
                passwords::remove(write, record);
                mfa::remove(write, record);
            }
            Ok(())
        };
        let saved = cx.write_only(erase).await?;
        if !saved.dry_run {
            cx.deployment.db.empty_journal().await;
        }
        Ok(saved)
    }
}

impl Handle for InvitePerson {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_plain(|write| {
            let user = people::open(write, &self.user)?.id;
            // The code would go to an address that may be someone else's.
            if write.state().is_in_doubt(user) {
                return Err(people::in_doubt());
            }
            cx.invite(write, user)
        })
        .await
    }
}

impl Handle for WithdrawInvitation {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let user = people::find_even_former(&cx.viewer(), &self.user)?.id;
        let is_pending = store::invitations::expiry(&cx.deployment.db, cx.tenant.id, user, cx.now).await?.is_some();
        cx.write_only(|write| {
            let user = people::open_to_take(write, &self.user)?.id;
            if !is_pending {
                return Err(invitations::none_pending());
            }
            invitations::withdraw(write, user);
            Ok(())
        })
        .await
    }
}

impl Handle for EndPersonSignIns {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|write| {
            let user = people::open_to_take(write, &self.user)?.id;
            write.end_sign_ins_of(user);
            write.record(AuditAction::SignInsEnded, Some(Ref::user(user)));
            Ok(())
        })
        .await
    }
}

impl Handle for GrantRoleToMany {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let starts_at = cx.added_body::<Self>()?.starts_at;
        cx.write_only(|draft| people::grant_role_to_many(draft, &self.body, starts_at)).await
    }
}

impl Handle for RevokeRoleFromMany {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| people::revoke_role_from_many(draft, &self.body)).await
    }
}

impl Respond for ExportPeople {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        cx.stream_csv(|viewer, send| campuscore_formats::people::export(viewer, send))
    }
}
