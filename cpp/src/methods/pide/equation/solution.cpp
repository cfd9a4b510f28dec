#include "methods/pide/equation/solution.hpp"

#include <limits>

namespace merton76::detail {

Sample Sample::plus(double weight, const Sample& other) const {
    Sample sum = *this;
    for (std::size_t d = 0; d < value.size(); ++d) sum.value[d] += weight * other.value[d];
    for (std::size_t d = 0; d < time_derivative.size(); ++d)
        sum.time_derivative[d] += weight * other.time_derivative[d];
    return sum;
}

Sample exercised_at(double x) {
    const double slope = -Payoff::line.slope * std::exp(x);
    return {.value = {Payoff::line.intercept + slope, slope, slope, slope}, .is_exercised = true};
}

Sample in_bounded_form(Sample sample, const Row& row) {
    if (!row.payoff.is_mirrored()) return Sample{}.plus(row.spot / row.unit(), sample);
    const auto mirror = [](auto& v) {  // ∂/∂x of V/S is (1 − ∂/∂ln S)V, over S
        for (std::size_t order = 1; order < v.size(); ++order) {
            for (std::size_t d = v.size() - 1; d >= order; --d) v[d] = v[d - 1] - v[d];
        }
    };
    mirror(sample.value);
    mirror(sample.time_derivative);
    return sample;
}

void take_derivatives(const Sample& finer, Sample& sample) {
    const double price = sample.value[0];
    sample = finer;
    sample.is_exercised = finer.is_exercised && finer.value[0] == price;
    sample.value[0] = price;
}

Refined::Refined(const Request& request)
    : solution{Samples(request.variants.size(), std::vector<Sample>(request.queries.size())),
               std::vector(request.queries.size(), std::numeric_limits<double>::infinity())},
      errors_in_greeks(request.queries.size()) {}

Sample sample_of_line(const Line& line, double x, const Problem& problem) {
    const double slope = -line.slope * std::exp(x);
    const auto [rate, yield] = problem.today().rates;
    const double decay = -yield * slope;
    return {{line.intercept + slope, slope, slope, slope},
            {decay - rate * line.intercept, decay, decay}};
}

}  // namespace merton76::detail
