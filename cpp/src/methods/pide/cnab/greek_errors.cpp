#include "methods/pide/cnab/greek_errors.hpp"

#include <algorithm>
#include <cmath>

#include "methods/pide/cnab/sample.hpp"

namespace merton76::detail {

GreekErrors::GreekErrors(const Request& request, const Probes& probes, const Samples& from,
                         const Samples& to)
    : request_{request}, probes_{probes}, from_{from}, to_{to} {
    sizes_.reserve(to[0].size());
    for (std::size_t point = 0; point < to[0].size(); ++point) {
        for (double& size : sizes_.emplace_back(greeks_at(point, to, false))) size = std::abs(size);
    }
}

GreekSizes GreekErrors::greeks_at(std::size_t point, const Samples& samples, bool is_held) const {
    const Payoff& payoff = request_.variants[0].problem.payoff;
    const double x = probes_.points[point].x;
    const double spot = payoff.spot_at(x);
    if (samples.size() > 1) {
        double sum = 0;
        for (std::size_t v = 0; v < samples.size(); ++v)
            sum += request_.variants[v].weight * settled(samples[v][point], x).value[0];
        return {0, 0, 0, payoff.unit(spot) * sum};
    }
    const Sample sample = is_held ? samples[0][point] : settled(samples[0][point], x);
    const auto value = payoff.in_spot(sample.value, spot);
    return {value[1], request_.orders > 2 ? value[2] : 0,
            request_.with_time_derivatives ? payoff.unit(spot) * sample.time_derivative[0] : 0, 0};
}

GreekSizes GreekErrors::change_at(std::size_t point, double deviation) const {
    // Gamma jumps at a boundary. If the boundary crossed the point but barely moved, compare the
    // continuation values.
    const double x = probes_.points[point].x;
    const Sample& before = from_[0][point];
    const Sample& after = to_[0][point];
    const double shift = distance_from_boundary(after, x) - distance_from_boundary(before, x);
    const bool is_held = before.is_exercised != after.is_exercised &&
                         std::abs(shift) < safety::cnab::boundary_shift * deviation;
    GreekSizes change = greeks_at(point, to_, is_held);
    const GreekSizes earlier = greeks_at(point, from_, is_held);
    for (std::size_t g = 0; g < change.size(); ++g) change[g] = std::abs(change[g] - earlier[g]);
    return change;
}

double GreekErrors::at(const Probes::Place& place) const {
    GreekSizes peak = sizes_[place.own];
    for (const auto [first, end] : {place.landmarks, place.around}) {
        for (std::size_t point = first; point < end; ++point) raise(peak, sizes_[point]);
    }
    GreekSizes change = change_at(place.own, place.deviation);
    for (std::size_t point = place.next.first; point < place.next.end; ++point)
        raise(change, change_at(point, place.deviation));

    const Payoff& payoff = request_.variants[0].problem.payoff;
    const auto [x, expiry] = probes_.points[place.own];
    const double spot = payoff.spot_at(x);
    const double unit = payoff.unit(spot);
    const double negligible = safety::negligible_greek * request_.tol * std::max(1.0, std::exp(x));
    return error_in_greeks(change, peak, {spot * place.deviation, expiry},
                           safety::cnab::share_of_peak, unit * negligible) /
           unit;
}

}  // namespace merton76::detail
