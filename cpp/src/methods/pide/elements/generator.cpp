#include "methods/pide/elements/generator.hpp"

#include <algorithm>
#include <cmath>

#include "methods/pide/elements/projection.hpp"

namespace merton76::detail::elements {

Generator::Generator(const Mesh& mesh, const KnockOut& contract)
    : mesh_{mesh},
      contract_{contract},
      convexity_{mesh.corners},
      slope_{convexity_},
      local_{convexity_} {
    for (std::size_t e = 0; e < mesh.elements.size(); ++e) {
        const Element& element = mesh.elements[e];
        const legendre::LobattoRule& rule = legendre::lobatto(element.degree);
        const int first = mesh.corners[e];
        const double per_x = 2 / element.width();
        for (int i = 0; i <= element.degree; ++i) {
            const double per_mass = 1 / mesh.weights[first + i];
            for (int j = 0; j <= element.degree; ++j) {
                const double slope = per_mass * rule.weights[i] * rule.slopes(i, j);
                slope_.row(first + i)[first + j] += slope;
                convexity_.row(first + i)[first + j] -=
                    per_mass * per_x * rule.stiffness(i, j) + slope;
            }
        }
    }
}

void Generator::move_to(const Span& span) {
    now_ = span.coefficients;
    const auto& [model, rates] = now_;
    find_variances(span);
    const JumpLaw law{model};
    if (model.jump_freq > 0 && jump_law_ != law) {
        jump_law_ = law;
        jumps_ = convolution_matrix(mesh_, law);
    }
    const double drift = now_.growth();
    for (int i = 1; i + 1 < mesh_.size(); ++i) {
        for (int j = local_.first(i); j <= local_.last(i); ++j)
            local_.row(i)[j] = variances_[i] / 2 * convexity_.row(i)[j] + drift * slope_.row(i)[j];
        local_.row(i)[i] -= rates.rate + model.jump_freq;
    }
}

// At a knot v_xx has a kink and σ²v_xx has none, so it is 1/σ² that is projected.
void Generator::find_variances(const Span& span) {
    if (!span.local_vol)
        return variances_.assign(mesh_.size(), now_.model.sigma * now_.model.sigma);
    const LocalVol& vol = *span.local_vol;
    if (std::exchange(local_vol_period_, vol.period) == vol.period) return;

    const double log_strike = contract_.log_strike;
    std::vector<double> knots(vol.knots.size());
    std::ranges::transform(vol.knots, knots.begin(),
                           [&](double knot) { return knot - log_strike; });
    const Projection project{mesh_, knots};
    std::vector<double> samples(project.points().size());
    std::ranges::transform(project.points(), samples.begin(), [&](double x) {
        const double sigma = vol.at(x + log_strike);
        return 1 / (sigma * sigma);
    });
    const State projected = project(samples);
    variances_.resize(mesh_.size());
    for (int i = 0; i < mesh_.size(); ++i) {
        const Interval around{mesh_.nodes[local_.first(i)] + log_strike,
                              mesh_.nodes[local_.last(i)] + log_strike};
        const double highest = vol.range(around).high;  // a wild σ could take a projection below 0
        variances_[i] = 1 / std::max(projected[i], 0.5 / (highest * highest));
    }
}

void Generator::add_arrivals(const State& v, State& arrivals) const {
    if (now_.model.jump_freq == 0) return;
    State scaled = v;
    for (double& each : scaled) each *= now_.model.jump_freq;
    jumps_.add_product_to(scaled.data(), arrivals.data());
}

Matrix Generator::dense() const {
    const int size = mesh_.state_size();
    const auto& [model, rates] = now_;
    Matrix whole{size, size};
    if (model.jump_freq > 0) whole.assign(model.jump_freq, jumps_);
    for (int i = 0; i < mesh_.size(); ++i) {
        for (int j = local_.first(i); j <= local_.last(i); ++j) whole(i, j) += local_.row(i)[j];
    }
    for (const Side side : {below, above}) {
        const int end = mesh_.end_node(side);
        const int far = mesh_.far_index(side);
        for (int j = 0; j < size; ++j) whole(end, j) = 0;
        if (contract_.bounds(mesh_, side)) continue;
        whole(end, far) = whole(far, far) = -rates.rate;
        whole(far + 1, far + 1) = -rates.dividend_yield;
        whole(end, far + 1) = -rates.dividend_yield * std::exp(mesh_.end(side));
    }
    return whole;
}

double Generator::norm() const {
    // Gershgorin's bound, on the operator as its mass matrix makes it symmetric.
    std::vector<double> scales(mesh_.size());
    for (int i = 0; i < mesh_.size(); ++i) scales[i] = std::sqrt(variances_[i] / mesh_.weights[i]);
    double greatest = 0;
    for (int i = 1; i + 1 < mesh_.size(); ++i) {
        double sum = 0;
        for (int j = std::max(local_.first(i), 1); j <= std::min(local_.last(i), mesh_.size() - 2);
             ++j)
            sum += std::abs(local_.row(i)[j]) * scales[j];
        greatest = std::max(greatest, sum / scales[i]);
    }
    return greatest + now_.model.jump_freq;
}

}  // namespace merton76::detail::elements
