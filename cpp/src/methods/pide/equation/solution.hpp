#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "methods/pide/equation/problem.hpp"

/// What is asked of a solver for the PIDE, and what it gives.
namespace merton76::detail {

struct Query {
    double x;
    double expiry;  ///< the problem's own, or less if the problem has no dates
};

/// The solution around one point.
struct Sample {
    std::array<double, 4> value{};            ///< v and its derivatives in x
    std::array<double, 3> time_derivative{};  ///< v_τ and its derivatives in x
    bool is_exercised = false;
    int held_side = 0;  ///< on a grid, beside an exercise boundary: +1 if held above it, −1 below

    /// this + weight × other
    [[nodiscard]] Sample plus(double weight, const Sample& other) const;
};

/// The payoff at x, for a point that is exercised.
Sample exercised_at(double x);

/// From a value and its derivatives in ln S, in units of the row's spot, to the PIDE's form.
Sample in_bounded_form(Sample sample, const Row& row);

/// Takes the Greeks of a finer level, and leaves the price.
void take_derivatives(const Sample& finer, Sample& sample);

/// At an x where v is a line of the far field.
Sample sample_of_line(const Line& line, double x, const Problem& problem);

/// One of several problems that are solved on the same grids, so that their errors cancel in a
/// weighted sum such as a difference quotient.
struct Variant {
    Problem problem;
    double weight = 1;
};

/// What to solve. The first variant sizes the grids.
struct Request {
    std::span<const Variant> variants;
    std::span<const Query> queries;
    double tol;  ///< on the weighted sum of v, as a fraction of max(1, e^x)
    bool with_time_derivatives = false;
    int orders = 4;  ///< how many of Sample::value will be read

    /// Whether it is for a price, and not a difference of solves.
    [[nodiscard]] bool is_single() const { return variants.size() == 1; }

    /// An error at a query, in the measure of `tol`.
    [[nodiscard]] double relative(double error, std::size_t query) const {
        return error / std::max(1.0, std::exp(queries[query].x));
    }
};

/// By variant, then by query or point.
using Samples = std::vector<std::vector<Sample>>;

struct Solution {
    Samples samples;
    std::vector<double> errors;  ///< of the weighted sum of v, by query
};

/// What a refinement of grids gives.
struct Refined {
    /// With room for the request's results, and no estimate of their errors yet.
    explicit Refined(const Request& request);

    /// With no test of its Greeks.
    explicit Refined(Solution found) : solution{std::move(found)} {}

    Solution solution;
    /// By query: 0 if its Greeks converged, or else the error in v that they give over a large
    /// move. It is empty if they were not tested.
    std::vector<double> errors_in_greeks;
};

}  // namespace merton76::detail
