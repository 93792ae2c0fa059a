//! One feature's availability, in many tenants. It spans deployments, so each tenant succeeds or fails on its own, and
//! none is saved without a preview of its own.

use std::collections::BTreeMap;

use campuscore_shared::{
    Saved,
    fleet::{BulkAvailability, BulkOutcome, TenantOutcome},
    impact::WriteOptions,
    tenants::Tenant,
};

use super::Deployments;
use crate::{api::call_on, prelude::*};

#[derive(Clone, PartialEq)]
enum TenantProgress {
    Ready,
    Working,
    Previewed(TenantOutcome),
    Saved(TenantOutcome),
    Failed(String),
}

#[derive(Clone, Copy)]
struct AvailabilityChange {
    deployments: Deployments,
    feature: RwSignal<String>,
    is_available: RwSignal<String>,
    steps: RwSignal<Vec<(Named, TenantProgress)>>,
}

/// A slug holds no slash, so the key can be split again.
pub fn target(deployment: &Named, tenant: &Tenant) -> Named {
    Named::new(format!("{}/{}", deployment.key, tenant.slug), format!("{} on {}", tenant.name, deployment.name))
}

pub fn actions(selection: Selection) -> AnyView {
    let press = form_opener(&(selection, expect_context::<Deployments>()), dialog);
    view! { <Button label="Change availability" look=ButtonLook::Primary press /> }.into_any()
}

impl AvailabilityChange {
    fn count(self, wanted: fn(&TenantProgress) -> bool) -> u64 {
        self.steps.read().iter().filter(|(_, step)| wanted(step)).count() as u64
    }

    /// Sends the tenants at the steps `wanted`, in one request to each deployment.
    fn send(self, wanted: fn(&TenantProgress) -> bool, dry_run: bool) {
        let mut batches = BTreeMap::<String, Vec<String>>::new();
        let mut steps = self.steps.get_untracked();
        for (target, step) in steps.iter_mut().filter(|(_, step)| wanted(step)) {
            if let Some((connection, slug)) = target.key.rsplit_once('/') {
                batches.entry(connection.to_owned()).or_default().push(slug.to_owned());
                *step = TenantProgress::Working;
            }
        }
        self.steps.set(steps);
        for (connection, tenants) in batches {
            let body = BulkAvailability { tenants, is_available: self.is_available.get_untracked() == "true" };
            let request = PutAvailabilityForMany { slug: self.feature.get_untracked(), body }.into_request();
            let request = request.with_options(&WriteOptions { dry_run: Some(dry_run), ..WriteOptions::default() });
            spawn_local(async move {
                let answer = call_on::<Saved<BulkOutcome>>(&connection, request).await;
                self.steps.try_update(|steps| {
                    for (target, step) in steps.iter_mut().filter(|(_, step)| *step == TenantProgress::Working) {
                        if let Some((_, slug)) = target.key.rsplit_once('/').filter(|(of, _)| *of == connection) {
                            *step = step_of(&answer, slug);
                        }
                    }
                });
                let awaits_others = self
                    .steps
                    .try_with_untracked(|steps| steps.iter().any(|(_, step)| *step == TenantProgress::Working));
                if !dry_run && awaits_others != Some(true) {
                    self.deployments.load();
                }
            });
        }
    }

    fn summary(self) -> String {
        let (mut to_change, mut changed, mut gained, mut lost) = (0, 0, 0, 0);
        for (_, step) in self.steps.read().iter() {
            match step {
                TenantProgress::Previewed(it) => {
                    (to_change, gained, lost) = (to_change + u64::from(it.changed), gained + it.gained, lost + it.lost);
                }
                TenantProgress::Saved(it) => changed += u64::from(it.changed),
                _ => {}
            }
        }
        let tenants = |count| count_of(count, "tenant", "tenants");
        let done = match self.count(|step| matches!(step, TenantProgress::Previewed(_))) {
            0 => format!("{} changed.", tenants(changed)),
            _ => format!("{} will change: {}.", tenants(to_change), effect(gained, lost)),
        };
        match self.count(|step| matches!(step, TenantProgress::Failed(_))) {
            0 => done,
            failed => format!("{done} {} failed.", tenants(failed)),
        }
    }
}

fn step_of(answer: &Result<Saved<BulkOutcome>, Problem>, slug: &str) -> TenantProgress {
    let saved = match answer {
        Ok(saved) => saved,
        Err(problem) => return TenantProgress::Failed(problem.detail.clone()),
    };
    match saved.value.results.iter().find(|result| result.tenant == slug) {
        None => TenantProgress::Failed("The server's answer left this tenant out. Retry it.".to_owned()),
        Some(TenantOutcome { problem: Some(problem), .. }) => TenantProgress::Failed(problem.detail.clone()),
        Some(outcome) if saved.dry_run => TenantProgress::Previewed(outcome.clone()),
        Some(outcome) => TenantProgress::Saved(outcome.clone()),
    }
}

fn effect(gained: u64, lost: u64) -> String {
    match (gained, lost) {
        (0, 0) => "nobody's access changes".to_owned(),
        (_, 0) => format!("{} it", count_of(gained, "person gains", "people gain")),
        _ => format!("{} it", count_of(lost, "person loses", "people lose")),
    }
}

fn result((target, step): (Named, TenantProgress)) -> AnyView {
    let (tone, status, detail) = match step {
        TenantProgress::Ready | TenantProgress::Working => (Tone::Plain, "Working…", String::new()),
        TenantProgress::Previewed(it) | TenantProgress::Saved(it) if !it.changed => {
            (Tone::Plain, "Already so", String::new())
        }
        TenantProgress::Previewed(it) => (Tone::Accent, "Will change", effect(it.gained, it.lost)),
        TenantProgress::Saved(it) => (Tone::Good, "Changed", effect(it.gained, it.lost)),
        TenantProgress::Failed(why) => (Tone::Bad, "Failed", why),
    };
    view! { <li><span class="spread">{strong(target.name)}{badge(tone, status)}</span><p class="hint">{detail}</p></li> }
        .into_any()
}

fn dialog((selection, deployments): (Selection, Deployments)) -> AnyView {
    let (closer, features, targets) = (DialogCloser::get(), deployments.features(), selection.items());
    let title = format!("Change availability in {}", count_of(targets.len() as u64, "tenant", "tenants"));
    let bulk_change = AvailabilityChange {
        deployments,
        feature: RwSignal::new(features.first().map(|first| first.key.clone()).unwrap_or_default()),
        is_available: RwSignal::new("true".to_owned()),
        steps: RwSignal::new(targets.into_iter().map(|target| (target, TenantProgress::Ready)).collect()),
    };
    let begun = Memo::new(move |_| bulk_change.count(|step| *step == TenantProgress::Ready) == 0);
    let busy = Memo::new(move |_| bulk_change.count(|step| *step == TenantProgress::Working) > 0);
    let previewed: fn(&TenantProgress) -> bool = |step| matches!(step, TenantProgress::Previewed(_));
    let failed: fn(&TenantProgress) -> bool = |step| matches!(step, TenantProgress::Failed(_));
    let named = features.clone();
    let change = Memo::new(move |_| {
        let verb = if bulk_change.is_available.get() == "true" { "License" } else { "Withdraw" };
        named.iter().find(|it| it.key == bulk_change.feature.get()).map(|it| format!("{verb} {}", it.name))
    });
    let results = move || {
        let mut steps = bulk_change.steps.get();
        steps.sort_by_key(|(_, step)| !failed(step));
        view! {
            <p class="lead">{change.get()}</p>
            <p class="strong" role="status">{if busy.get() { "Working…".to_owned() } else { bulk_change.summary() }}</p>
            <ul class="impact outcomes">{steps.into_iter().map(result).collect_view()}</ul>
        }
    };
    let buttons = move || {
        let button = |label: &'static str, look, wanted: fn(&TenantProgress) -> bool, dry_run| {
            let press = move || bulk_change.send(wanted, dry_run);
            (!busy.get() && bulk_change.count(wanted) > 0).then(|| view! { <Button label look press /> })
        };
        let leave =
            if bulk_change.count(|step| matches!(step, TenantProgress::Saved(_))) > 0 { "Done" } else { "Cancel" };
        view! {
            <span class="grow">{button("Retry failed", ButtonLook::Plain, failed, true)}</span>
            <Button label=leave press=move || closer.close() />
            {button("Preview", ButtonLook::Primary, |step| *step == TenantProgress::Ready, true)}
            {button("Confirm", ButtonLook::Primary, previewed, false)}
        }
    };
    // The second half of a double click on "Preview" would land on "Confirm".
    let single_click = |event: leptos::ev::MouseEvent| {
        if event.detail() > 1 {
            event.stop_propagation();
        }
    };
    let changes = vec![Named::new("true", "License it"), Named::new("false", "Withdraw it")];
    view! {
        <Dialog title>
            <div class="dialog-body">
                <fieldset class="fields" hidden=move || begun.get()>
                    <SelectField label="Feature" name="" value=bulk_change.feature options=features />
                    <SelectField label="Change" name="" value=bulk_change.is_available options=changes />
                </fieldset>
                {move || begun.get().then(results)}
            </div>
            <div class="dialog-foot" on:click:capture=single_click>{buttons}</div>
        </Dialog>
    }
    .into_any()
}
