#pragma once

#include <optional>
#include <span>

#include <merton76/implied_vol.hpp>

#include "methods/pide/pricing/job.hpp"

/// Far out of the money a solve gives a price few digits or none, and its implied vol would be
/// noise. Such an option is priced as a plain European, which has a relative error: to its
/// likeliest date of exercise, and on a spot less what the dividends take on the likeliest path to
/// the strike.
namespace merton76::detail {

[[nodiscard]] bool is_too_small_to_solve(double price, const Row& row, double tol);

/// Replaces the prices that are too small. The new ones are capped at that threshold, and so stay
/// within the solve's errors.
void reprice_far_rows(std::span<const Row> rows, const Timeline& timeline,
                      const SolveOptions& options, std::span<Greeks> results);

/// Under local vol no European has a relative error. There a time value that is only the solve's
/// noise becomes 0, which has no implied vol.
void drop_unresolved_time_value(const Row& row, const Timeline& timeline, double tol,
                                Greeks& result);

/// The implied vol under that rule, without jumps. Empty where the rule does not apply, because the
/// dividends exceed half the spot.
std::optional<ImpliedVol> far_vol(double price, Row row, const Timeline& timeline);

}  // namespace merton76::detail
