//! Starting a review.

use campuscore_shared::{ErrorCode, reviews::NewCampaign};

use crate::{prelude::*, views::folders::bulk};

/// Asks for the folders, unless some are given.
pub fn start(given: Vec<Named>) -> AnyView {
    let app = App::get();
    let listed = (!given.is_empty()).then(|| bulk::listed(&given));
    let (name, due) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let (folders, reviewers) = (RwSignal::new(given), RwSignal::new(Vec::new()));
    let write = move || {
        let due_at = end_of_day(&due.get())
            .ok_or_else(|| Problem::of(ErrorCode::Required, "Choose a day.").in_field("due_at"))?;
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
            <Picker label="Reviewers" name="reviewers" among=PickerList::People chosen=reviewers multiple=true
                hint="Admins and registrars. Nobody decides their own access." />
            <TextField label="Due" name="due_at" kind="date" value=due />
        </WriteForm>
    }
    .into_any()
}
