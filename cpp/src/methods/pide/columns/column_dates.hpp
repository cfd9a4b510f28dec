#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "methods/pide/columns/column_stepper.hpp"

namespace merton76::detail::columns {

/// A place in a march's values.
struct Entry {
    int row;
    int column;
};

/// What a march holds on a date.
struct Date {
    const Problem& problem;
    std::span<const Contract> contracts;  ///< by column, started or not
    double tau;
    std::span<const Action> actions;
    bool is_american;  ///< just before it
};

/// Whether the contract joins the march on this date.
inline bool expires_on(const Contract& contract, const Date& date) {
    return std::abs(contract.start - date.tau) <= same_date * date.problem.expiry;
}

/// Takes the values from just after a date to just before it. A contract that expires then starts
/// from its payoff.
///
/// The steps that follow sum the values as the trapezoidal rule would. At a kink or a step between
/// two nodes that errs irregularly, so the four nodes around each get the Euler-Maclaurin terms
/// that make up for it. Returns those entries. The stepper has the model of the time before the
/// date.
std::vector<Entry> pass_date(const Date& date, Level& level, const Stepper& before,
                             Columns& values);

}  // namespace merton76::detail::columns
