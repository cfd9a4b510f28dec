#include "core/local_vol.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace merton76::detail {

LocalVol LocalVol::flat(double sigma) {
    static constexpr double zero[1]{};
    return {zero, zero, sigma};
}

std::size_t LocalVol::first_above(double log_spot) const {
    return std::ranges::upper_bound(knots, log_spot) - knots.begin();
}

double LocalVol::at(double log_spot, std::size_t next) const {
    if (next == 0) return sigma.front() + shift;
    if (next == knots.size()) return sigma.back() + shift;
    const double share = (log_spot - knots[next - 1]) / (knots[next] - knots[next - 1]);
    return sigma[next - 1] + share * (sigma[next] - sigma[next - 1]) + shift;
}

double LocalVol::at(double log_spot) const { return at(log_spot, first_above(log_spot)); }

Interval LocalVol::range(Interval log_spots) const {
    Interval result;
    result.include(at(log_spots.low));
    result.include(at(log_spots.high));
    const std::size_t end = first_above(log_spots.high);
    for (std::size_t k = first_above(log_spots.low); k < end; ++k) result.include(sigma[k] + shift);
    return result;
}

double LocalVol::least_near(double log_spot, double time) const {
    const double reach = 2 * at(log_spot) * std::sqrt(time);
    return range({log_spot - reach, log_spot + reach}).low;
}

void LocalVol::find_variances(std::span<const double> nodes, double* variances) const {
    std::size_t next = first_above(nodes.front());
    double start = nodes.front();
    double start_sigma = at(start, next);
    double last_width = 0;
    double below = 0;  // ∫ hat/σ² over the cell below a node
    for (std::size_t i = 0; i + 1 < nodes.size(); ++i) {
        const double width = nodes[i + 1] - nodes[i];
        double mass = 0;
        double moment = 0;  // about node i
        for (bool is_knot = true; is_knot;) {
            is_knot = next < knots.size() && knots[next] <= nodes[i + 1];
            const double end = is_knot ? knots[next] : nodes[i + 1];
            const double end_sigma = is_knot ? sigma[next++] + shift : at(end, next);
            const double piece = (end - start) / (start_sigma * end_sigma);
            const double centre = 0.5 + (start_sigma - end_sigma) / (3 * (start_sigma + end_sigma));
            mass += piece;
            moment += piece * (start - nodes[i] + centre * (end - start));
            start = end;
            start_sigma = end_sigma;
        }
        const double of_next = moment / width;
        variances[i] = (last_width + width) / 2 / (std::exchange(below, of_next) + mass - of_next);
        last_width = width;
    }
    variances[nodes.size() - 1] = last_width / 2 / below;
}

}  // namespace merton76::detail
