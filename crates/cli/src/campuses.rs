//! Campuses.

use campuscore_shared::{
    ListQuery, api,
    campuses::{Campus, FirstCampus, NewCampus},
    endpoint::WithQuery,
};
use clap::Subcommand;

use crate::{Outcome, options::ListArguments, server::Server};

#[derive(Subcommand)]
pub enum Command {
    /// List the campuses within your reach
    List(ListArguments),
    /// Add a campus
    Add {
        slug: String,
        name: String,
        /// With the first campus: keep existing roles and mappings on all campuses. Otherwise they reach none
        #[arg(long)]
        keep_roles: bool,
    },
    /// Delete a campus, and take it out of every reach
    Remove { slug: String },
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let row = |campus: &Campus| [campus.slug.clone(), campus.name.clone()];
        match self {
            Self::List(listing) => {
                server.list(api::ListCampuses { list: ListQuery::default() }, listing, ["slug", "name"], row).await
            }
            Self::Add { slug, name, keep_roles } => {
                let first = FirstCampus { keep_roles: keep_roles.then_some(true) };
                server
                    .change_showing_impact(WithQuery(api::CreateCampus { body: NewCampus { slug, name } }, first))
                    .await
            }
            Self::Remove { slug } => server.change_showing_impact(api::DeleteCampus { slug }).await,
        }
    }
}
