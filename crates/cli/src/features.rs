//! A tenant's features: the vendor makes them available, and the institution enables them.

use campuscore_shared::{
    ListQuery, api,
    endpoint::WithFields,
    features::{Availability, Enablement, Feature, FlagChange, Rollout},
};
use clap::{Subcommand, ValueEnum};

use crate::{
    Outcome,
    options::ListArguments,
    output::{Lines, yes_no},
    server::Server,
};

const HEADER: [&str; 5] = ["slug", "name", "available", "enabled", "roles"];

#[derive(Subcommand)]
pub enum Command {
    /// List the tenant's features
    List(ListArguments),
    /// License a feature to the tenant, or withdraw it (superusers)
    Availability { slug: String, state: Switch },
    /// Turn a feature on
    Enable {
        slug: String,
        /// All the roles that are to have it [default: those that had it last]
        #[arg(long, value_name = "SLUGS", value_delimiter = ',')]
        roles: Option<Vec<String>>,
        /// Give it to this percentage of their holders. Raising it only adds people [default: as it was, at first 100]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=100))]
        percent: Option<u32>,
    },
    /// Turn a feature off. Its roles are kept for when it returns
    Disable { slug: String },
}

#[derive(Clone, PartialEq, ValueEnum)]
pub enum Switch {
    On,
    Off,
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let describe = |feature: &Feature| Lines::table(HEADER, [row(feature)].into_iter());
        let (slug, body, rollout_percent) = match self {
            Self::List(listing) => {
                let header = ["slug", "name", "available", "enabled", "roles", "available set by", "enabled set by"];
                return server.list(api::ListFeatures { list: ListQuery::default() }, listing, header, listed).await;
            }
            Self::Availability { slug, state } => {
                let body = Availability { is_available: state == Switch::On };
                return server.change(api::PutAvailability { slug, body }, None, describe).await;
            }
            Self::Enable { slug, roles, percent } => {
                (slug, Enablement { is_enabled: true, enabled_for_roles: roles, ..Enablement::default() }, percent)
            }
            Self::Disable { slug } => (slug, Enablement::default(), None),
        };
        server.change(WithFields(api::PutEnablement { slug, body }, Rollout { rollout_percent }), None, describe).await
    }
}

fn row(feature: &Feature) -> [String; 5] {
    let available = if feature.is_deprecated { "deprecated".to_owned() } else { yes_no(feature.is_available) };
    let share = feature.rollout_percent.map(|percent| format!("{percent}% of ")).unwrap_or_default();
    let roles = share + &feature.enabled_for_roles.as_deref().unwrap_or_default().join(", ");
    [feature.slug.clone(), feature.name.clone(), available, yes_no(feature.is_enabled), roles]
}

fn listed(feature: &Feature) -> [String; 7] {
    let told = |change: &Option<FlagChange>| change.as_ref().map(|it| format!("{}, {}", it.by, it.at));
    let [availability, enablement] =
        [&feature.availability_changed, &feature.enablement_changed].map(|change| told(change).unwrap_or_default());
    let [slug, name, available, enabled, roles] = row(feature);
    [slug, name, available, enabled, roles, availability, enablement]
}
