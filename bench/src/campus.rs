//! Tenants of the large campus's shape at other sizes, made over the API.

use std::{fmt::Write, ops::Range};

use campuscore_client::Client;
use campuscore_shared::{api::*, endpoint::Upload};
use rand::{Rng, SeedableRng, seq::index::sample};
use serde_json::{from_value, json};

pub struct Size {
    pub people: usize,
    pub folders: usize,
}

pub const HUNDREDTH: Size = Size { people: 1000, folders: 200 };
pub const LARGE: Size = Size { people: 100_000, folders: 20_000 };
/// Those that the large campus adds to the sample's.
pub const ROLES: usize = 48;
pub const CAMPUSES: usize = 7;

/// The large campus starts with the sample's own people and folders, which have other names.
impl Size {
    pub fn generated_people(&self) -> Range<usize> {
        self.people / 10..self.people
    }

    pub fn generated_folders(&self) -> Range<usize> {
        self.folders / 10..self.folders
    }
}

pub fn email(number: usize) -> String {
    format!("p{number}@example.edu")
}

/// Imports people and folders with the numbers of the `batch`th tenant of this size.
pub async fn add(admin: &Client, size: &Size, batch: usize) -> anyhow::Result<()> {
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(batch as u64);
    let roles = |random: &mut rand_chacha::ChaCha8Rng, count| {
        sample(random, ROLES, count).iter().map(|role| format!("programme_{}", role + 1)).collect::<Vec<_>>().join("|")
    };
    let numbers = |count| count * batch..count * (batch + 1);
    let mut people = "email,name,roles,campus\n".to_owned();
    for number in numbers(size.people) {
        writeln!(people, "{},Person {number},{},site_{}", email(number), roles(random, 3), number % CAMPUSES + 1)?;
    }
    let mut folders = "key,name,owner,allowed_users,allowed_roles,is_public,campus\n".to_owned();
    for number in numbers(size.folders) {
        let named: Vec<String> = (0..6).map(|_| email(random.gen_range(numbers(size.people)))).collect();
        let (owner, named, is_public, site) =
            (&named[0], named[1..].join("|"), number % 20 == 0, number % CAMPUSES + 1);
        writeln!(folders, "f{number},Archive {number},{owner},{named},{},{is_public},site_{site}", roles(random, 2))?;
    }
    admin.call(ImportPeople { body: Upload(people.into()) }).await?;
    admin.call(ImportFolders { body: Upload(folders.into()) }).await?;
    Ok(())
}

/// One small change: other people are named on a folder.
pub async fn rename_readers(admin: &Client, size: &Size, round: usize) -> anyhow::Result<()> {
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(round as u64);
    let key = format!("f{}", random.gen_range(size.generated_folders()));
    let named: Vec<String> = (0..5).map(|_| email(random.gen_range(size.generated_people()))).collect();
    let saved = admin
        .call(PutFolderAccess {
            key,
            body: from_value(
                json!({"is_public": false, "allowed_roles": ["programme_1", "programme_2"], "allowed_users": named}),
            )?,
        })
        .await?;
    anyhow::ensure!(saved.changed, "the change changed nothing");
    Ok(())
}
