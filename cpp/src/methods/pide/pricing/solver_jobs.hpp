#pragma once

#include "methods/pide/pricing/job.hpp"

/// Each solver, in the form in which the table calls it. Prices are not yet held to their bounds.
namespace merton76::detail {

PideResults solve_at_expiry(const Job& job);
PideResults solve_variance_swaps(const Job& job);
PideResults solve_by_recursion(const Job& job);
PideResults solve_in_fixing_columns(const Job& job);
PideResults solve_as_europeans(const Job& job);
PideResults solve_integral_equation(const Job& job);
PideResults solve_by_fourier(const Job& job);
PideResults solve_forward(const Job& job);
PideResults solve_by_reflection(const Job& job);
PideResults solve_in_columns(const Job& job);
PideResults solve_by_cnab(const Job& job);
PideResults solve_on_elements(const Job& job);

}  // namespace merton76::detail
