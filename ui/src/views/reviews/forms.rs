//! Starting a review, and changing one.

use campuscore_shared::reviews::{Campaign, CampaignPatch, NewCampaign, ReviewSubject};

use crate::{prelude::*, views::folders::bulk};

/// Asks for the folders, unless some are given.
pub fn start(given: Vec<Named>) -> AnyView {
    let app = App::get();
    let listed = (!given.is_empty()).then(|| bulk::listed(&given));
    let (name, due) = (RwSignal::new(String::new()), TypedDate::new("due_at", ""));
    let (folders, reviewers) = (RwSignal::new(given), RwSignal::new(Vec::new()));
    let write = move || {
        let due_at = due.expiry()?;
        let body = NewCampaign { name: name.get(), folders: keys_of(folders), reviewers: keys_of(reviewers), due_at };
        let done = format!("Started {}.", body.name);
        Ok(Write::then(StartCampaign { body }, done, move |review| {
            app.go(app.here().at(Screen::Reviews).with_object(Some(review.id.to_string())));
        }))
    };
    let picker = move || {
        view! {
            <Picker label="Folders" name="folders" among=PickerList::Folders chosen=folders multiple=true
                hint="To review many, tick them in Folders and start from there." />
        }
        .into_any()
    };
    view! {
        <WriteForm title="Start a review" verb="Start" write>
            <TextField label="Name" name="name" value=name placeholder="Autumn review of student records" />
            {listed.unwrap_or_else(picker)}
            {reviewers_and_due(reviewers, due, move || ReviewSubject { review: None, folders: keys_of(folders) })}
        </WriteForm>
    }
    .into_any()
}

pub fn edit(review: Campaign) -> AnyView {
    let (title, id, was_due) = (format!("Edit {}", review.name), review.id, day_of(review.due_at));
    let (name, due) = (RwSignal::new(review.name.clone()), TypedDate::new("due_at", &was_due));
    let were: Vec<_> = review.reviewer_details.iter().map(|it| Named::new(&it.key, &it.name)).collect();
    let reviewers = RwSignal::new(were.clone());
    let write = move || {
        let body = CampaignPatch {
            name: edited(name.get(), &review.name),
            reviewers: edited(reviewers.get(), &were).map(|_| keys_of(reviewers)),
            due_at: edited(due.text.get(), &was_due).map(|_| due.expiry()).transpose()?,
        };
        Ok(Write::new(UpdateCampaign { id: id.to_string(), body }, format!("Saved {}.", name.get()))
            .if_unchanged(&review.rights))
    };
    view! {
        <WriteForm title write>
            <TextField label="Name" name="name" value=name />
            {reviewers_and_due(reviewers, due, move || ReviewSubject { review: Some(id), folders: Vec::new() })}
            <p class="hint">"The decisions that have been made stay."</p>
        </WriteForm>
    }
    .into_any()
}

fn reviewers_and_due(
    reviewers: RwSignal<Vec<Named>>,
    due: TypedDate,
    subject: impl Fn() -> ReviewSubject + Send + Sync + 'static,
) -> AnyView {
    let only = Callback::new(move |list| ListPossibleReviewers { list, body: subject() }.into_request());
    view! {
        <Picker label="Reviewers" name="reviewers" among=PickerList::People only chosen=reviewers multiple=true
            hint="Admins and registrars who reach these folders. Nobody decides their own access." />
        <DateField label="Due" date=due />
    }
    .into_any()
}
