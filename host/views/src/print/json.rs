//! A view as JSON, for scripts. Values are spelled as `surety call` spells them.

use serde_json::{Value, json};
use surety_human::units::format_tokens;

use crate::{Cell, Fields, Place, Section, Sheet, Task, View};

impl View {
    /// The view as JSON. A key is there even when its figure is zero or its list is empty.
    pub fn json(&self) -> Value {
        let mut json = of_sheet(&self.sheet);
        json["height"] = self.height.into();
        json["attention"] = self.attention.iter().map(of_task).collect();
        json
    }
}

fn of_task(Task { code, urgency, text, command }: &Task) -> Value {
    json!({ "code": code, "urgency": urgency.key(), "text": text, "command": command })
}

fn of_sheet(sheet: &Sheet) -> Value {
    let id = Some(sheet.place.id()).filter(|id| !id.is_empty());
    let mut json = json!({ "kind": sheet.kind, "id": id });
    sheet.facts.iter().for_each(|(key, cell)| json[*key] = cell.json());
    sheet.sections.iter().for_each(|section| json[section.key] = of_section(section));
    json["parts"] = sheet.parts.iter().map(of_sheet).collect();
    json["notes"] = json!(sheet.notes);
    json
}

fn of_section(section: &Section) -> Value {
    let mut json = of_fields(&section.facts);
    for table in &section.tables {
        let items: Value = table.rows.iter().map(of_fields).collect();
        json[table.key] = json!({ "items": items, "more": table.next.is_some() });
    }
    json["failure"] = json!(section.failure);
    json
}

fn of_fields(fields: &Fields) -> Value {
    Value::Object(fields.iter().map(|(key, cell)| (key.to_string(), cell.json())).collect())
}

fn percent(hundredths: u32) -> Value {
    match hundredths % 100 {
        0 => json!(hundredths / 100),
        _ => json!(f64::from(hundredths) / 100.0),
    }
}

impl Cell {
    /// Its exact value.
    pub fn json(&self) -> Value {
        match self {
            Self::None => Value::Null,
            Self::Text(text) | Self::Code(text) => json!(text),
            Self::Number(number) | Self::Size(number) => json!(number),
            Self::Count { seen, more } => json!({ "count": seen, "more": more }),
            Self::Tokens(amount) => json!(format_tokens(amount)),
            Self::Epoch(epochs) | Self::Duration(epochs) => json!(epochs),
            Self::Percent(share) => percent(share.0.into()),
            Self::Measure(indicator, value) if indicator.unit.is_none() => percent(*value),
            Self::Measure(_, value) => json!(value),
            Self::Score(score) => json!(score),
            Self::State(state, _) => json!(state),
            Self::Link { place: Place::Deal(deal), .. } => json!(deal),
            Self::Link { place, .. } => json!(place.id()),
            Self::List(items) => items.iter().map(Self::json).collect(),
            Self::Record(fields) => of_fields(fields),
            Self::Json(json) => json.clone(),
        }
    }
}
