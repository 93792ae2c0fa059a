//! Campuses.

use campuscore_shared::{
    ListQuery, api,
    campuses::{Campus, NewCampus},
};
use clap::Subcommand;

use crate::{Outcome, options::ListArguments, server::Server};

#[derive(Subcommand)]
pub enum Command {
    /// List the campuses within your reach
    List(ListArguments),
    /// Add a campus
    Add { slug: String, name: String },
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
            Self::Add { slug, name } => {
                server.change_showing_impact(api::CreateCampus { body: NewCampus { slug, name } }).await
            }
            Self::Remove { slug } => server.change_showing_impact(api::DeleteCampus { slug }).await,
        }
    }
}
