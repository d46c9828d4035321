//! A description of a wire type, from which tools derive JSON, schemas, help and test values.

/// How a value is laid out in CBOR, and what it means to people.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// No value: absent params or return, and null elsewhere.
    Unit,
    /// True or false.
    Bool,
    /// An integer from zero to this maximum.
    Uint(u64),
    /// A signed 64-bit integer.
    Int,
    /// An integer of any size, in Filecoin's sign-and-magnitude bytes.
    BigInt,
    /// An unsigned integer that counts units of this decimal place.
    Decimal(u32),
    /// Hundredths of a percent.
    Percent,
    /// An unsigned integer whose bits, or sets of bits, have these names.
    Flags(&'static [(&'static str, u64)]),
    /// attoFIL.
    Tokens,
    /// DataCap tokens, of which a whole one is a byte.
    DataCap,
    /// A number of bytes.
    Size,
    /// A chain height.
    Epoch,
    /// A number of epochs.
    Duration,
    /// The number in an ID address.
    ActorId,
    /// A Filecoin address of any kind.
    Address,
    /// An IPLD link.
    Cid,
    /// UTF-8.
    Text,
    /// A byte string.
    Bytes,
    /// A byte string of exactly this length.
    FixedBytes(usize),
    /// A byte string that holds the CBOR of another value.
    Encoded(Box<Shape>),
    /// A value or null.
    Option(Box<Shape>),
    /// Values of one shape.
    List(Box<Shape>),
    /// Named fields, written as a tuple.
    #[allow(missing_docs)]
    Record { name: &'static str, docs: &'static str, fields: Vec<Field> },
    /// One of several variants, written by position.
    #[allow(missing_docs)]
    Enum { name: &'static str, docs: &'static str, variants: Vec<Variant> },
    /// A link to a stored map of such values, or null while it is empty. Only state holds one.
    Map(Box<Shape>),
}

/// A field of a record, an error or an event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its name in Rust and in JSON.
    pub name: &'static str,
    /// Its doc comment.
    pub docs: &'static str,
    /// Its shape.
    pub shape: Shape,
    /// The most items or bytes that it may hold.
    pub max: Option<usize>,
    /// What JSON that leaves it out means, as a person would type it.
    pub default: Option<&'static str>,
}

/// A variant of an enum.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variant {
    /// Its name in Rust and in JSON.
    pub name: &'static str,
    /// Its doc comment.
    pub docs: &'static str,
    /// The shape of its data.
    pub shape: Shape,
    /// Whether JSON gives its data without its name.
    pub implied: bool,
}

impl Field {
    /// Whether JSON may leave this field out.
    pub fn is_optional(&self) -> bool {
        self.default.is_some() || self.shape.has_empty_value()
    }
}

impl Shape {
    /// Whether saying nothing is a value of this shape.
    pub fn has_empty_value(&self) -> bool {
        match self {
            Self::Unit | Self::Bool | Self::Option(_) | Self::List(_) => true,
            Self::Record { fields, .. } => fields.iter().all(Field::is_optional),
            _ => false,
        }
    }
}

/// Whether no variant has data, so that the enum is written as a bare position.
pub fn is_plain(variants: &[Variant]) -> bool {
    variants.iter().all(|variant| variant.shape == Shape::Unit)
}
