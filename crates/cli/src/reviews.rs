//! Reviews of who can read some folders.

use campuscore_shared::{
    ListQuery, api,
    reviews::{
        Campaign, CampaignPatch, Decisions, ItemFilter, NewCampaign, PossibleReviewer, ReportFormat, ReportOptions,
        ReviewItem, ReviewSubject, Verdict,
    },
    time::{NamedZone, TimeZone, WrittenTime},
    word_of,
};
use clap::Subcommand;

use crate::{
    Outcome,
    exports::Export,
    options::{ListArguments, time, word},
    output::{Lines, yes_no},
    server::Server,
};

const HEADER: [&str; 7] = ["id", "name", "due", "items", "keep", "revoke", "closed"];

#[derive(Subcommand)]
pub enum Command {
    /// List the reviews
    List {
        /// Only those that await you: to decide, to apply, or because they are overdue
        #[arg(long)]
        awaiting: bool,
        #[command(flatten)]
        listing: ListArguments,
    },
    /// Show a review, with its reviewers
    Show { id: String },
    /// List who could be a reviewer
    Reviewers {
        /// Of these folders
        #[arg(long, value_delimiter = ',', value_name = "KEYS")]
        folders: Vec<String>,
        /// Of this review
        #[arg(long, value_name = "ID", conflicts_with = "folders")]
        review: Option<u32>,
        #[command(flatten)]
        listing: ListArguments,
    },
    /// Start a review
    Start {
        name: String,
        #[arg(long, required = true, value_delimiter = ',', value_name = "KEYS")]
        folders: Vec<String>,
        #[arg(long, required = true, value_delimiter = ',', value_name = "EMAILS")]
        reviewers: Vec<String>,
        /// The last day, such as 2027-05-03
        #[arg(long, value_parser = time)]
        due: WrittenTime,
    },
    /// Change an open review. What you do not mention stays
    #[command(group = clap::ArgGroup::new("changes").required(true).multiple(true))]
    Set {
        id: String,
        #[arg(long, group = "changes")]
        name: Option<String>,
        /// All who are to be its reviewers
        #[arg(long, group = "changes", value_delimiter = ',', value_name = "EMAILS")]
        reviewers: Option<Vec<String>>,
        /// The last day, such as 2027-05-03
        #[arg(long, group = "changes", value_parser = time)]
        due: Option<WrittenTime>,
    },
    /// List a review's items
    Items {
        id: String,
        #[command(flatten)]
        listing: ListArguments,
    },
    /// Keep or revoke some of them
    Decide {
        id: String,
        /// keep or revoke
        #[arg(value_parser = word::<Verdict>)]
        verdict: Verdict,
        #[arg(required = true)]
        items: Vec<String>,
        #[arg(long, default_value = "")]
        note: String,
    },
    /// Apply the revocations, and close the review
    Close { id: String },
    /// Cancel an open review
    Cancel { id: String },
    /// Write the report as CSV, or as a page to print
    Report {
        id: String,
        #[arg(long)]
        html: bool,
        #[command(flatten)]
        export: Export,
    },
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let list = ListQuery::default();
        let zone = server.zone().await?;
        let row = |review: &Campaign| row(review, &zone);
        let describe = |review: &Campaign| Lines::table(HEADER, [row(review)].into_iter());
        let with_reviewers = |review: &Campaign| describe(review).and("").then(reviewers(review));
        match self {
            Self::List { awaiting: false, listing } => {
                server.list(api::ListCampaigns { list }, listing, HEADER, row).await
            }
            Self::List { awaiting: true, listing } => {
                server.list(api::ListAwaitingReviews { list }, listing, HEADER, row).await
            }
            Self::Show { id } => server.show(api::GetCampaign { id }, with_reviewers).await,
            Self::Reviewers { folders, review, listing } => {
                let possible = api::ListPossibleReviewers { list, body: ReviewSubject { review, folders } };
                let row = |it: &PossibleReviewer| [it.email.clone(), it.name.clone()];
                server.list(possible, listing, ["email", "name"], row).await
            }
            Self::Set { id, name, reviewers, due } => {
                let body = CampaignPatch { name, reviewers, due_at: due.map(|due| due.as_expiry(&zone)) };
                server.change(api::UpdateCampaign { id, body }, None, with_reviewers).await
            }
            Self::Start { name, folders, reviewers, due } => {
                server
                    .change(
                        api::StartCampaign {
                            body: NewCampaign { name, folders, reviewers, due_at: due.as_expiry(&zone) },
                        },
                        None,
                        describe,
                    )
                    .await
            }
            Self::Items { id, listing } => {
                let row = |it: &ReviewItem| {
                    [
                        it.id.clone(),
                        it.folder.name.clone(),
                        word_of(&it.kind),
                        it.holder.name.clone(),
                        word_of(&it.status),
                    ]
                };
                let items = api::ListReviewItems { id, list, query: ItemFilter::default() };
                server.list(items, listing, ["item", "folder", "way in", "holder", "status"], row).await
            }
            Self::Decide { id, verdict, items, note } => {
                server.change(api::DecideItems { id, body: Decisions { items, verdict, note } }, None, describe).await
            }
            Self::Close { id } => server.change(api::CloseCampaign { id }, None, describe).await,
            Self::Cancel { id } => server.change_showing_impact(api::CancelCampaign { id }).await,
            Self::Report { id, html, export } => {
                let report =
                    api::GetReviewReport { id, query: ReportOptions { format: html.then_some(ReportFormat::Html) } };
                if html { export.run_verbatim(server, report).await } else { export.run(server, report).await }
            }
        }
    }
}

fn reviewers(review: &Campaign) -> Lines {
    let reviewers = review.reviewer_details.iter().map(|it| [it.key.clone(), it.name.clone(), yes_no(it.can_review)]);
    Lines::table(["reviewer", "name", "can review"], reviewers)
}

fn row(review: &Campaign, zone: &NamedZone) -> [String; 7] {
    let [id, grants, kept, revoked] =
        [review.id.into(), review.grants, review.kept, review.revoked].map(|it| it.to_string());
    [id, review.name.clone(), zone.day_of(review.due_at), grants, kept, revoked, yes_no(review.closed_at.is_some())]
}
