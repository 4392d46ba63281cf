//! JSON as it was written: members in their order, and numbers and strings as their very text.
//!
//! `serde_json` has features for both, but they would be switched on for every other crate in a user's build.
//! Nothing here can be indexed, so a file of an odd shape cannot cause a panic.

use std::{fmt, sync::Arc};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{MapAccess, Visitor},
};
use serde_json::value::RawValue;

use crate::error::{Result, invalid};

#[derive(Clone, Debug)]
pub(crate) enum Json {
    Object(Object),
    List(Vec<Json>),
    /// A number, a string, a truth value or `null`.
    Leaf(Arc<RawValue>),
}

/// Of two members with one name, the last counts.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Object(Vec<(Arc<str>, Json)>);

impl Json {
    /// The text has passed a parser that limits its depth.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let parsed = serde_json::from_str(text).and_then(Self::from_raw);
        parsed.map_err(|error| invalid(format_args!("the JSON is not valid: {error}")))
    }

    fn from_raw(raw: &RawValue) -> serde_json::Result<Self> {
        Ok(match raw.get().as_bytes().first() {
            Some(b'{') => {
                let RawMembers(members) = serde_json::from_str(raw.get())?;
                let parsed = members.into_iter().map(|(name, member)| Ok((name.into(), Self::from_raw(member)?)));
                Self::Object(Object(parsed.collect::<serde_json::Result<_>>()?))
            }
            Some(b'[') => {
                let items: Vec<&RawValue> = serde_json::from_str(raw.get())?;
                Self::List(items.into_iter().map(Self::from_raw).collect::<serde_json::Result<_>>()?)
            }
            _ => Self::Leaf(raw.to_owned().into()),
        })
    }

    pub fn of(value: impl Serialize) -> Self {
        let raw = serde_json::value::to_raw_value(&value);
        raw.and_then(|raw| Self::from_raw(&raw)).expect("the writer's own values have strings for keys")
    }

    pub fn as_object(&self) -> Option<&Object> {
        if let Self::Object(object) = self { Some(object) } else { None }
    }

    pub fn as_object_mut(&mut self) -> Option<&mut Object> {
        if let Self::Object(object) = self { Some(object) } else { None }
    }

    fn leaf<'a, T: Deserialize<'a>>(&'a self) -> Option<T> {
        if let Self::Leaf(raw) = self { serde_json::from_str(raw.get()).ok() } else { None }
    }

    pub fn as_number(&self) -> Option<f64> {
        self.leaf()
    }

    /// Whether it is a number that no float holds, such as `1e400`.
    pub fn overflows(&self) -> bool {
        let is_number = |text: &str| text.starts_with(|first: char| first == '-' || first.is_ascii_digit());
        matches!(self, Self::Leaf(raw) if is_number(raw.get())) && self.as_number().is_none()
    }

    /// `3.0` counts too.
    pub fn as_index(&self) -> Option<usize> {
        self.as_number().filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|number| number as usize)
    }

    pub fn as_text(&self) -> Option<String> {
        self.leaf()
    }

    /// Itself and all that is within it, each with the name of the member that it is, or is listed in.
    pub fn walk<'a>(&'a self, name: &'a str, visit: &mut impl FnMut(&'a str, &'a Self)) {
        visit(name, self);
        match self {
            Self::Object(object) => object.members().for_each(|(name, member)| member.walk(name, visit)),
            Self::List(items) => items.iter().for_each(|item| item.walk(name, visit)),
            Self::Leaf(_) => {}
        }
    }
}

impl Object {
    pub const EMPTY: &'static Self = &Self(Vec::new());

    /// `value` is a struct or a map.
    pub fn of(value: impl Serialize) -> Self {
        if let Json::Object(object) = Json::of(value) { object } else { Self::default() }
    }

    pub fn members(&self) -> impl Iterator<Item = (&str, &Json)> {
        self.0.iter().map(|(name, member)| (&**name, member))
    }

    pub fn members_mut(&mut self) -> impl Iterator<Item = (&str, &mut Json)> {
        self.0.iter_mut().map(|(name, member)| (&**name, member))
    }

    fn place(&self, name: &str) -> Option<usize> {
        self.0.iter().rposition(|(own, _)| **own == *name)
    }

    pub fn get(&self, name: &str) -> Option<&Json> {
        self.place(name).map(|place| &self.0[place].1)
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut Json> {
        self.place(name).map(|place| &mut self.0[place].1)
    }

    pub fn index(&self, name: &str) -> Option<usize> {
        self.get(name)?.as_index()
    }

    /// Empty if there is none.
    pub fn object(&self, name: &str) -> &Self {
        self.get(name).and_then(Json::as_object).unwrap_or(Self::EMPTY)
    }

    pub fn object_mut(&mut self, name: &str) -> Option<&mut Self> {
        self.get_mut(name)?.as_object_mut()
    }

    /// Empty if there is none.
    pub fn list(&self, name: &str) -> &[Json] {
        if let Some(Json::List(items)) = self.get(name) { items } else { &[] }
    }

    pub fn list_mut(&mut self, name: &str) -> Option<&mut Vec<Json>> {
        if let Some(Json::List(items)) = self.get_mut(name) { Some(items) } else { None }
    }

    /// Empty if the list has no object there.
    pub fn item(&self, list: &str, index: usize) -> &Self {
        self.list(list).get(index).and_then(Json::as_object).unwrap_or(Self::EMPTY)
    }

    pub fn item_mut(&mut self, list: &str, index: usize) -> Result<&mut Self> {
        let item = self.list_mut(list).and_then(|items| items.get_mut(index)).and_then(Json::as_object_mut);
        item.ok_or_else(|| invalid(format_args!("item {index} of {list} is missing, or is not an object")))
    }

    /// Those of a list that are objects.
    pub fn items_mut(&mut self, list: &str) -> impl Iterator<Item = &mut Self> + use<'_> {
        self.list_mut(list).into_iter().flatten().filter_map(Json::as_object_mut)
    }

    /// A member that is there keeps its place.
    pub fn put(&mut self, name: &str, member: Json) {
        match self.get_mut(name) {
            Some(old) => *old = member,
            None => self.0.push((name.into(), member)),
        }
    }

    pub fn set(&mut self, name: &str, value: impl Serialize) {
        self.put(name, Json::of(value));
    }

    /// Makes the list if there is none, and returns the item's index.
    pub fn push(&mut self, list: &str, item: impl Into<Json>) -> usize {
        let Some(items) = self.list_mut(list) else {
            self.put(list, Json::List(vec![item.into()]));
            return 0;
        };
        items.push(item.into());
        items.len() - 1
    }

    pub fn retain(&mut self, mut keeps: impl FnMut(&str, &Json) -> bool) {
        self.0.retain(|(name, member)| keeps(name, member));
    }

    pub fn remove(&mut self, name: &str) {
        self.retain(|own, _| own != name);
    }

    /// Whether the two have the same members in the same order, apart from those named.
    pub fn equals_but_for(&self, other: &Self, names: &[&str]) -> bool {
        let counts = |(name, _): &(&str, &Json)| !names.contains(name);
        self.members().filter(counts).eq(other.members().filter(counts))
    }
}

impl From<Object> for Json {
    fn from(object: Object) -> Self {
        Self::Object(object)
    }
}

impl PartialEq for Json {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Object(own), Self::Object(other)) => own == other,
            (Self::List(own), Self::List(other)) => own == other,
            (Self::Leaf(own), Self::Leaf(other)) => own.get() == other.get(),
            _ => false,
        }
    }
}

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Object(object) => object.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Leaf(raw) => raw.as_ref().serialize(serializer),
        }
    }
}

impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.members())
    }
}

#[derive(Default)]
struct RawMembers<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for RawMembers<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'a> Visitor<'a> for RawMembers<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<Map: MapAccess<'a>>(mut self, mut map: Map) -> Result<Self, Map::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
