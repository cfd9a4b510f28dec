#pragma once

#include "methods/pide/equation/problem.hpp"

namespace merton76::detail {

/// The range of x that a grid must cover, for the far field beyond each end to add an error of at
/// most `allowed` at any of the `queries`.
Interval extent_for(const Problem& problem, Interval queries, double allowed);

/// Whether a put's spot has a real chance to fall from x so low that the dividends take it all.
bool may_be_paid_out(const Problem& problem, double x);

}  // namespace merton76::detail
