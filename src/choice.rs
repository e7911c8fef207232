//! Closed lists of named options. Flags, menus and saved settings all read the same list.

/// An option that the user picks from a short list.
pub(crate) trait Choice: Copy + PartialEq + Default + 'static {
    /// Every option, in the order shown.
    const ALL: &'static [Self];

    /// The name in flags, reports and saved state. It never changes once released.
    fn id(self) -> &'static str;

    /// The name in menus.
    fn label(self) -> &'static str;

    fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|choice| choice.id() == id)
    }
}

/// Declares an enum and its [`Choice`] list from rows of `Variant("id", "Label")`.
macro_rules! choices {
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident {
            $($(#[$row_meta:meta])* $variant:ident($id:literal, $label:literal),)+
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        $vis enum $name {
            $($(#[$row_meta])* #[serde(rename = $id)] $variant,)+
        }

        impl $crate::choice::Choice for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            fn id(self) -> &'static str {
                match self { $(Self::$variant => $id,)+ }
            }

            fn label(self) -> &'static str {
                match self { $(Self::$variant => $label,)+ }
            }
        }
    };
}

/// Declares a list of interchangeable methods: a [`choices!`] enum whose `build` makes the
/// selected one, so that the others cost neither time nor memory.
macro_rules! methods {
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident builds $kernel:ident from $setup:ty {
            $($(#[$row_meta:meta])* $variant:ident($id:literal, $label:literal) => $new:path,)+
        }
    ) => {
        $crate::choice::choices! {
            $(#[$meta])*
            $vis enum $name { $($(#[$row_meta])* $variant($id, $label),)+ }
        }

        impl $name {
            pub(crate) fn build(self, setup: $setup) -> Box<dyn $kernel> {
                match self { $(Self::$variant => Box::new($new(setup)),)+ }
            }
        }
    };
}

pub(crate) use {choices, methods};
