//! Links, addresses, merges, and who may use a password.

use campuscore_policy::{
    Viewer,
    logins::{self, issues, links},
    people::{self, addresses, merge},
    sign_in_policy,
};
use campuscore_shared::{ErrorCode, Problem, api::*};

use super::by_id;
use crate::{
    auth::{mfa, passwords},
    commit::Write,
    http::{Handle, Reply, RequestContext},
    store,
};

impl Handle for LinkPerson {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| links::link(draft, &self.user, &self.body), by_id(people::view)).await
    }
}

impl Handle for UnlinkPerson {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| links::unlink(draft, &self.user, None), by_id(people::view)).await
    }
}

impl Handle for RemoveLink {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| links::unlink(draft, &self.user, Some(&self.id)), by_id(people::view)).await
    }
}

impl Handle for ImportLinks {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_plain(|draft| campuscore_formats::links::import(draft, &self.slug, &self.body.0)).await
    }
}

impl Handle for MergePeople {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let merge = |write: &mut Write| {
            let (gone, kept) = merge::merge(write, &self.user, &self.body)?;
            passwords::remove(write, gone);
            mfa::remove(write, gone);
            write.end_sign_ins_of(kept);
            Ok(kept)
        };
        cx.write(merge, by_id(people::view)).await
    }
}

impl Handle for ReleaseAddress {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| addresses::release(draft, &self.body.email)).await
    }
}

impl Handle for DismissLoginIssue {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| issues::dismiss(draft, &self.id)).await
    }
}

impl Handle for RevokeUnmapped {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| logins::revoke_unmapped(draft, &self.body)).await
    }
}

impl Handle for GetSignInPolicy {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        Ok(sign_in_policy::view(&cx.viewer()))
    }
}

impl Handle for PutSignInPolicy {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (db, tenant) = (&cx.deployment.db, cx.tenant.id);
        let with_password = store::passwords::holders(db, tenant).await?;
        let has_sso = !store::sso::registered_providers(db, tenant).await?.is_empty();
        let set = |write: &mut Write| {
            let Some(admin) = sign_in_policy::set(write, &self.body)?.filter(|_| write.has_steps()) else {
                return Ok(());
            };
            if !has_sso {
                let detail = "Nobody else could sign in. First set up console sign-in through an identity provider.";
                return Err(Problem::of(ErrorCode::SsoRequired, detail));
            }
            if !with_password.contains(&admin) {
                let detail = "This admin has no password. Invite them to set one first.";
                return Err(Problem::of(ErrorCode::NoPassword, detail).in_field("break_glass_admin"));
            }
            write.end_sign_ins(store::sign_ins::end_all_by_password(tenant, admin));
            write.add_statement(store::invitations::delete_all_but(tenant, admin));
            Ok(())
        };
        cx.write(set, |viewer: &Viewer, ()| Ok(sign_in_policy::view(viewer))).await
    }
}
