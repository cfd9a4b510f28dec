#pragma once

#include "numerics/recurrence.hpp"

// For kernel sources only.
namespace merton76::detail {
inline namespace MERTON76_ISA_NAMESPACE {

/// The value at a node, from what it would be if it were held and those behind it exercised.
///
/// Under smooth pasting the gap to the payoff is a parabola, whose vertex lies between two nodes.
/// Plain max(held, payoff) moves that vertex to a node, and errs by the square of the distance,
/// irregularly from level to level. Within `contact` of the payoff this gives the parabola's own
/// value, so that errors are smooth in the step and can be extrapolated.
template <class Value>
[[gnu::always_inline]] inline Value exercised_or_held(Value held, Value payoff, Value contact) {
    const Value gap = held - payoff;
    const Value greater = held > payoff ? held : payoff;
    const auto is_beside = (gap < contact) & (-gap < contact);
    if (!any(is_beside)) [[likely]]
        return greater;
    const Value reach = gap + contact;
    return is_beside ? payoff + reach * reach / (4 * contact) : greater;
}

}  // namespace MERTON76_ISA_NAMESPACE
}  // namespace merton76::detail
