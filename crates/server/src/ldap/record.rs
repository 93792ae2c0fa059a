//! One entry of a search's answer. The library's own reader panics at one that is malformed.

use ldap3::asn1::StructureTag;

pub struct Record {
    pub dn: String,
    /// Each with the options that the directory put after its name, as in `member;range=0-1499`.
    pub attributes: Vec<(String, Vec<Vec<u8>>)>,
}

impl Record {
    pub fn parse(entry: StructureTag) -> Option<Self> {
        let text = |tag: StructureTag| String::from_utf8(tag.expect_primitive()?).ok();
        let pair = |tag: StructureTag| <[StructureTag; 2]>::try_from(tag.expect_constructed()?).ok();
        let attribute = |tag| {
            let [name, values] = pair(tag)?;
            let values = values.expect_constructed()?.into_iter().map(StructureTag::expect_primitive);
            Some((text(name)?, values.collect::<Option<_>>()?))
        };
        let [dn, attributes] = pair(entry)?;
        Some(Self {
            dn: text(dn)?,
            attributes: attributes.expect_constructed()?.into_iter().map(attribute).collect::<Option<_>>()?,
        })
    }

    pub fn values(&self, name: &str) -> &[Vec<u8>] {
        self.attributes.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map_or(&[], |(_, values)| values)
    }

    pub fn texts(&self, name: &str) -> impl Iterator<Item = &str> {
        self.values(name).iter().filter_map(|value| str::from_utf8(value).ok())
    }

    /// Its first value that says anything.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.texts(name).map(str::trim).find(|value| !value.is_empty())
    }

    #[cfg(test)]
    pub fn of(dn: &str, values: &[(&str, &[&[u8]])]) -> Self {
        let attributes =
            values.iter().map(|(name, values)| (name.to_string(), values.iter().map(|it| it.to_vec()).collect()));
        Self { dn: dn.to_owned(), attributes: attributes.collect() }
    }
}
