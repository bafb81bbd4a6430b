//! The engine's enums and their stored counterparts, matched by name and not by place.

use super::v1;
use crate::env::{ActionMode, Autoreset, Task};

macro_rules! both_ways {
    ($type:ident: $($variant:ident),+) => {
        both_ways!($type => v1::$type, $($variant),+);
        both_ways!(v1::$type => $type, $($variant),+);
    };
    ($from:ty => $to:ty, $($variant:ident),+) => {
        impl From<$from> for $to {
            fn from(value: $from) -> Self {
                match value {
                    $(<$from>::$variant => Self::$variant),+
                }
            }
        }
    };
}

both_ways!(Task: Energy, Capacity, Joint, Interleaved);
both_ways!(ActionMode: Relative, Absolute, Discrete);
both_ways!(Autoreset: NextStep, SameStep, Disabled);
