#include "methods/pide/elements/dates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "methods/pide/elements/convolution.hpp"

namespace merton76::detail::elements {

bool Span::has_same_equation(const Span& other) const {
    constexpr double same_rate = 1e-13;  // averages of one rate differ by rounding
    const auto [rate, yield] = other.coefficients.rates;
    return coefficients.model == other.coefficients.model &&
           (!local_vol || !other.local_vol || local_vol->period == other.local_vol->period) &&
           std::abs(coefficients.rates.rate - rate) < same_rate &&
           std::abs(coefficients.rates.dividend_yield - yield) < same_rate;
}

std::vector<Span> spans_of(const Problem& problem) {
    std::vector<Span> spans;
    spans.reserve(problem.events.size());
    for (std::size_t e = 0; e < problem.events.size(); ++e) {
        const auto first = static_cast<std::ptrdiff_t>(spans.size());
        Span span{nullptr,
                  problem.events[e].tau,
                  problem.span_after(e),
                  problem.coefficients_after(e),
                  problem.local_vol_after(e),
                  problem.is_american_after(e)};
        if (!problem.rates.is_flat()) {
            problem.for_each_rate_period(e, [&](Rates rates, double from, double to) {
                if (to - from < same_date * problem.expiry) return;
                span.start = from;
                span.length = to - from;
                span.coefficients.rates = rates;
                spans.push_back(span);
            });
        }
        if (std::ssize(spans) == first) spans.push_back(span);
        std::reverse(spans.begin() + first, spans.end());
        spans[first].event = &problem.events[e];
    }
    return spans;
}

Dates::Dates(const KnockOut& contract, const Mesh& mesh)
    : contract_{contract}, mesh_{mesh}, alive_{mesh.zeros()}, rebates_{mesh.zeros()} {
    for (std::size_t e = 0; e < mesh.elements.size(); ++e) {
        const Element& element = mesh.elements[e];
        const bool is_alive =
            contract.alive.low <= element.low && element.high <= contract.alive.high;
        for (int i = 0; i <= element.degree; ++i) {
            const double share = i == 0 || i == element.degree ? mesh.share(e, i) : 1;
            (is_alive ? alive_ : rebates_)[mesh.corners[e] + i] +=
                is_alive ? share : share * contract.rebate;
        }
    }
    for (const Side side : {below, above}) {
        const int far = mesh.far_index(side);
        alive_[far] = alive_[far + 1] = std::round(alive_[mesh.end_node(side)]);
        rebates_[far] = (1 - alive_[far]) * contract.rebate;
    }
}

void Dates::start(const Span& span, State& v) const {
    if (span.event == nullptr) return;
    const Event& event = *span.event;
    if (event.tau == 0) {
        v = passed(event, payoff());
    } else if (event.actions.size() == 1 && event.has<action::CheckBarrier>()) {
        check_barrier(v);
    } else if (!event.actions.empty()) {
        v = passed(event, {mesh_, v});
    }
    for (const Side side : {below, above}) {
        if (!contract_.bounds(mesh_, side)) continue;
        mesh_.set_far_field(v, side, {contract_.rebate, 0});
        // The holder sees the spot diffuse to the barrier, though not a jump across it.
        double& at_barrier = v[mesh_.end_node(side)];
        if (span.is_american)
            at_barrier = std::max(at_barrier, contract_.exercise_value(mesh_.end(side)));
    }
}

Piecewise Dates::payoff() const {
    const double cash = contract_.at_expiry;
    Piecewise v;
    v.far_field.fill({cash, 0});
    v.pieces.reserve(mesh_.elements.size());
    for (const Element& element : mesh_.elements) v.pieces.push_back({element, {cash}});
    v.replace(contract_.in_the_money, {cash + contract_.payoff.cash, contract_.payoff.asset});
    return v;
}

State Dates::passed(const Event& event, Piecewise v) const {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    bool is_payoff = event.tau == 0;
    std::optional<State> on_mesh;  // v, if the last action has left it there
    const Overloaded apply{[&](action::Exercise) {
                               if (!is_payoff) v.raise_to(contract_.in_the_money, contract_.payoff);
                           },
                           [&](action::CheckBarrier) {
                               v.replace({-infinity, contract_.alive.low}, {contract_.rebate, 0});
                               v.replace({contract_.alive.high, infinity}, {contract_.rebate, 0});
                           },
                           [&](action::Dividend dividend) { v.undo_dividend(dividend.cash); },
                           [&](action::Earnings earnings) {
                               on_mesh =
                                   convolved(v, JumpLaw::of_earnings(earnings.variance), mesh_);
                           }};
    for (const Action& each : event.actions) {
        if (const std::optional<State> last = std::exchange(on_mesh, {})) v = {mesh_, *last};
        apply_action(each, apply);
        is_payoff = false;
    }
    return on_mesh ? *on_mesh : v.projected_on(mesh_);
}

void Dates::check_barrier(State& v) const {
    for (std::size_t i = 0; i < v.size(); ++i) v[i] = alive_[i] * v[i] + rebates_[i];
}

}  // namespace merton76::detail::elements
