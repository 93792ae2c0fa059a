//! A page of people, beside the same page in a tenant a hundredth the size.

use std::collections::HashSet;

use campuscore_client::Client;
use campuscore_shared::{
    ListQuery, Timestamp,
    api::*,
    endpoint::{Endpoint, Upload},
    page::{DEFAULT_LIMIT, MAX_LIMIT},
    people::PeopleFilter,
};
use serde_json::{from_value, json};

use crate::{
    campus::{HUNDREDTH, LARGE},
    server::{Data, Server},
    timing::{medians_in_turn, millis, report},
};

const ROUNDS: usize = 200;

/// Gives the empty tenant the large one's roles and campuses, and 1,000 of its people with their assignments.
async fn fill_with_a_hundredth(large: &Client, small: &Client, vendor: &Client) -> anyhow::Result<()> {
    let all = || ListQuery::rows(0, MAX_LIMIT);
    for role in large.call(ListRoles { list: all() }).await?.items.into_iter().filter(|role| !role.is_system) {
        vendor.call(CreateRole { body: from_value(json!({"slug": role.slug, "name": role.name}))? }).await?;
    }
    for campus in large.call(ListCampuses { list: all() }).await?.items {
        small.call(CreateCampus { body: from_value(json!({"slug": campus.slug, "name": campus.name}))? }).await?;
    }
    let list =
        ListQuery { sort: Some("email".into()), ..ListQuery::rows(LARGE.people as u64 / 2, HUNDREDTH.people as u32) };
    let mut file = "email,name,home_campus,roles,campus,expires_at\n".to_owned();
    for person in large.call(ListPeople { list, query: PeopleFilter::default() }).await?.items {
        let campus = person.campuses.first().map_or("", |campus| &campus.key);
        // A file gives each role once, though a person can hold it from two sources.
        let mut given = HashSet::from(["institution_admin"]);
        for held in person.roles.iter().filter(|held| given.insert(&held.role)) {
            let end = held.expires_at.filter(|_| held.in_force).as_ref().map(Timestamp::to_string).unwrap_or_default();
            file += &format!("{},{},{campus},{},{campus},{end}\n", person.email, person.name, held.role);
        }
    }
    small.call(ImportPeople { body: Upload(file.into()) }).await?;
    Ok(())
}

/// Where in the list a page is.
#[derive(Clone, Copy)]
enum Place {
    First,
    LastByNumber,
    LastByCursor,
}

async fn page(client: &Client, campus: Option<&str>, sort: Option<&str>, place: Place) -> anyhow::Result<ListPeople> {
    let query = PeopleFilter { campus: campus.map(str::to_owned), ..PeopleFilter::default() };
    let from = |row| {
        let list = ListQuery { sort: sort.map(str::to_owned), ..ListQuery::rows(row, DEFAULT_LIMIT) };
        ListPeople { list, query: query.clone() }
    };
    let last = client.call(from(0)).await?.total.saturating_sub(DEFAULT_LIMIT.into());
    Ok(match place {
        Place::First => from(0),
        Place::LastByNumber => from(last),
        Place::LastByCursor => {
            let mut page = from(0);
            page.list.cursor = client.call(from(last.saturating_sub(DEFAULT_LIMIT.into()))).await?.next;
            page
        }
    })
}

pub async fn run(data: &Data) -> anyhow::Result<()> {
    let server = Server::large(data).await?;
    let (admin, campus_admin) = (server.client("admin")?, server.client("campus_admin")?);
    let small = admin.with_token(server.token("sandbox", "admin")?).in_tenant("sandbox");
    fill_with_a_hundredth(&admin, &small, &small.with_token(server.ready.superusers[0].clone())).await?;
    server.wait_until_idle().await?;
    for (what, is_campus_admin, sort, place) in [
        ("in the default order", false, None, Place::First),
        ("by email", false, Some("email"), Place::First),
        ("by name, descending", false, Some("-name"), Place::First),
        ("by last login, descending", false, Some("-last_login_at"), Place::First),
        ("the last page, by its row number", false, Some("name"), Place::LastByNumber),
        ("the last page, by its cursor", false, Some("name"), Place::LastByCursor),
        ("for a campus admin", true, None, Place::First),
        ("for a campus admin, descending, the last page", true, Some("-name"), Place::LastByNumber),
    ] {
        // The small tenant has no campus admin, so its admin asks for that campus.
        let (large, campus) = if is_campus_admin { (&campus_admin, Some("north")) } else { (&admin, None) };
        let requests = [page(large, None, sort, place).await?, page(&small, campus, sort, place).await?];
        let (requests, clients) = (requests.map(Endpoint::into_request), [large, &small]);
        let [large, small] =
            medians_in_turn(ROUNDS, async |side| clients[side].send(requests[side].clone()).await).await?;
        let ratio = large.as_secs_f64() / small.as_secs_f64();
        report(&format!("People, {what}"), format!("{} against {}: {ratio:.2} times", millis(large), millis(small)));
    }
    Ok(())
}
