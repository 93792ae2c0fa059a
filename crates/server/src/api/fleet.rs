//! The vendor's view of a whole deployment, and its superusers.

use campuscore_policy::{
    Viewer,
    features::{self, registry},
    impact, superusers, tenants,
};
use campuscore_shared::{
    ErrorCode, Impact, Problem, Saved,
    api::*,
    features::Availability,
    fleet::{BulkOutcome, Fleet, FleetTenant, Superuser, TenantOutcome},
};

use super::by_id;
use crate::{
    auth::{invitations, mfa, passwords},
    commit::Write,
    http::{Handle, Reply, RequestContext},
    store,
};

impl Handle for GetFleet {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let row = |viewer: &Viewer| {
            let slugs = |wanted: fn(&features::Feature) -> bool| {
                viewer.state.features.iter().filter(|row| wanted(row)).map(|row| row.definition.slug.clone()).collect()
            };
            FleetTenant {
                tenant: tenants::view(viewer),
                available: slugs(|row| row.is_offered()),
                enabled: slugs(|row| row.is_enabled),
            }
        };
        let mut tenants = cx.read_each_tenant(row).await?;
        let rows: Vec<_> = tenants.iter_mut().map(|row| &mut row.tenant).collect();
        invitations::mark_first_admins(&cx.deployment, cx.now, rows).await?;
        Ok(Fleet {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            registry: cx.platform.state.features.iter().map(|feature| registry::view(feature)).collect(),
            tenants,
            now: cx.now,
        })
    }
}

impl Handle for PutAvailabilityForMany {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let body = Availability { is_available: self.body.is_available };
        let (mut results, mut impacts) = (Vec::new(), Vec::new());
        for tenant in campuscore_policy::ids::sorted(self.body.tenants) {
            let outcome = async {
                let set = |draft: &mut Write| features::set_availability(draft, &self.slug, &body);
                cx.write_part(&cx.deployment.tenant(&tenant)?, set).await
            };
            let (changed, impact, problem) = match outcome.await {
                Ok(saved) => (saved.changed, saved.impact, None),
                // A stored answer outlives any grant, so it holds nothing that needs one.
                Err(problem) if problem.status == 412 => {
                    let detail = "If-Match names one version, and each tenant has its own. Leave it out.";
                    (false, Impact::default(), Some(Problem::of(ErrorCode::Stale, detail)))
                }
                Err(problem) => (false, Impact::default(), Some(problem)),
            };
            results.push(TenantOutcome { tenant, changed, gained: impact.gained, lost: impact.lost, problem });
            impacts.push(impact);
        }
        let (changed, impact) = (results.iter().any(|result| result.changed), impact::total(impacts));
        Ok(Saved {
            value: BulkOutcome { results },
            impact,
            dry_run: cx.is_dry_run(),
            changed,
            event: None,
            undoable: false,
        })
    }
}

impl Handle for ListSuperusers {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let pending = store::invitations::pending(&cx.deployment.db, store::PLATFORM, cx.now).await?;
        let page = superusers::list(&cx.viewer(), &self.list)?;
        Ok(page.map(|it| Superuser { invited_until: pending.get(&it.id.into()).copied(), ..it }))
    }
}

impl Handle for AddSuperuser {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_plain(|write| superusers::add(write, &self.body).and_then(|user| cx.invite(write, user))).await
    }
}

impl Handle for UpdateSuperuser {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let Self { user, body } = &self;
        cx.write_together(|mut platform| async move {
            let id = match superusers::update(&mut platform, user, body) {
                Ok(id) => id,
                Err(problem) => return Err(cx.explained(problem, platform).await),
            };
            let view = by_id(superusers::view)(&platform.viewer(), id)?;
            // Reactivation too: an earlier version deactivated superusers and left their grants.
            let writes = match platform.has_steps() {
                true => cx.deployment.plan_end_of_support(platform, id).await?,
                false => vec![platform.finish()?],
            };
            Ok((writes, view))
        })
        .await
    }
}

impl Handle for ResetSuperuser {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let key = &self.user;
        cx.write_together(|mut platform| async move {
            let user = superusers::open(&mut platform, key)?.id;
            mfa::reset(&mut platform, user);
            passwords::remove(&mut platform, user);
            let invitation = cx.invite(&mut platform, user)?;
            Ok((cx.deployment.plan_end_of_support(platform, user).await?, invitation))
        })
        .await
    }
}
