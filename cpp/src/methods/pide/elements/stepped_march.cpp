// Backward differences of third order, implicit but for the arrival of jumps, which is extrapolated
// (Ascher, Ruuth and Wetton 1995). Early exercise makes each step a linear complementarity problem
// at the nodes, which policy iteration solves (Reisinger and Witte 2012).

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <utility>

#include "methods/pide/elements/generator.hpp"
#include "methods/pide/elements/march.hpp"

namespace merton76::detail::elements {
namespace {

constexpr std::size_t time_order = 3;

/// A past time level of this span.
struct TimeLevel {
    double time;
    State value;
    State arrivals;
};

/// v_τ at a new time is `own`·v there + Σ past[k]·v at level k. Σ extrapolation[k]·f at level k
/// predicts an f there.
struct StepWeights {
    double own = 0;
    std::array<double, time_order> past{};
    std::array<double, time_order> extrapolation{};

    StepWeights(double time, const std::deque<TimeLevel>& levels) {
        for (std::size_t k = 0; k < levels.size(); ++k) {
            extrapolation[k] = 1;
            for (std::size_t m = 0; m < levels.size(); ++m) {
                if (m != k)
                    extrapolation[k] *= (time - levels[m].time) / (levels[k].time - levels[m].time);
            }
            own += 1 / (time - levels[k].time);
            past[k] = -extrapolation[k] / (time - levels[k].time);
        }
    }
};

class SteppedMarch {
  public:
    explicit SteppedMarch(const MarchJob& job)
        : job_{job},
          mesh_{job.mesh},
          generator_{mesh_, job.contract},
          system_{mesh_.corners},
          payoffs_(mesh_.size()),
          gains_(mesh_.size()),
          is_exercised_(mesh_.size()),
          trace_(mesh_.elements.size()) {
        std::ranges::transform(mesh_.nodes, payoffs_.begin(),
                               [&](double x) { return job.contract.exercise_value(x); });
    }

    Today run(TimeSteps time_steps) {
        const Dates dates{job_.contract, mesh_};
        for (const Span& span : job_.spans) {
            dates.start(span, v_);
            generator_.move_to(span);
            levels_.clear();
            remember(0);
            const int steps = time_steps.in(span, job_.problem.expiry);
            for (int step = 1; step <= steps; ++step) {
                const double share = static_cast<double>(step) / steps;
                advance(span, span.length * share * share);  // v moves as √τ after a date
                job_.workers.check_in();
            }
        }
        return today(job_.spans.back());
    }

  private:
    /// Keeps v as the newest level.
    void remember(double time) {
        TimeLevel level;
        if (levels_.size() == time_order) {
            level = std::move(levels_.back());
            levels_.pop_back();
        }
        level.time = time;
        level.value = v_;
        level.arrivals.assign(v_.size(), 0);
        generator_.add_arrivals(v_, level.arrivals);
        levels_.push_front(std::move(level));
    }

    void advance(const Span& span, double time) {
        const StepWeights weights{time, levels_};
        history_.assign(v_.size(), 0);
        arrivals_.assign(v_.size(), 0);
        for (std::size_t k = 0; const TimeLevel& level : levels_) {
            for (int i = 0; i < mesh_.size(); ++i) {
                history_[i] += weights.past[k] * level.value[i];
                arrivals_[i] += weights.extrapolation[k] * level.arrivals[i];
            }
            ++k;
        }
        own_weight_ = weights.own;
        const double last_time = levels_.front().time;
        for (const Side side : {below, above}) move_far_field(side, span, time - last_time);
        find_gains(span);
        solve();
        for (int iteration = 0; span.is_american && iteration < mesh_.size() && improve_policy();
             ++iteration)
            solve();
        if (span.is_american) trace_boundary({span.start + last_time, span.start + time});
        remember(time);
    }

    void move_far_field(Side side, const Span& span, double step) {
        if (job_.contract.bounds(mesh_, side)) return;
        const auto [cash, asset] = mesh_.far_field(v_, side);
        const auto [rate, yield] = span.coefficients.rates;
        mesh_.set_far_field(v_, side,
                            {cash * std::exp(-rate * step), asset * std::exp(-yield * step)});
        const int end = mesh_.end_node(side);
        if (span.is_american && payoffs_[end] > std::max(v_[end], 0.0))
            mesh_.set_far_field(v_, side, job_.contract.payoff);
    }

    /// What exercise earns a year over waiting, at each node. Only a node where that is positive
    /// may be exercised, so the ripples of an unresolved kink are not.
    void find_gains(const Span& span) {
        const auto& [model, rates] = span.coefficients;
        const double cash = job_.contract.payoff.cash;
        for (int i = 1; i + 1 < mesh_.size(); ++i) {
            gains_[i] = 0;
            if (span.is_american && payoffs_[i] > 0) {
                gains_[i] =
                    (rates.rate + model.jump_freq) * cash - arrivals_[i] +
                    (rates.dividend_yield + mirrored(model).jump_freq) * (payoffs_[i] - cash);
            }
            is_exercised_[i] =
                static_cast<char>(is_exercised_[i] != 0 && may_exercise(i, span.is_american));
        }
    }

    /// A digital's payoff steps at the strike, which is worth exercise whatever the rates.
    [[nodiscard]] bool may_exercise(int i, bool is_american = true) const {
        return gains_[i] > 0 || (is_american && mesh_.nodes[i] == 0 && payoffs_[i] > 0);
    }

    /// One step, with the exercised nodes and the two ends held at their values.
    void solve() {
        const BandMatrix& local = generator_.local();
        for (int i = 0; i < mesh_.size(); ++i) {
            const bool is_end = i == 0 || i + 1 == mesh_.size();
            const bool is_held = !is_end && is_exercised_[i] == 0;
            for (int j = local.first(i); j <= local.last(i); ++j)
                system_.row(i)[j] = is_held ? -local.row(i)[j] : 0;
            system_.row(i)[i] += is_held ? own_weight_ : 1;
            if (!is_end) v_[i] = is_held ? arrivals_[i] - history_[i] : payoffs_[i];
        }
        system_.solve(v_.data());
    }

    /// Returns whether any node changed sides.
    bool improve_policy() {
        constexpr double rounding = 1e-14;
        bool has_changed = false;
        for (int i = 1; i + 1 < mesh_.size(); ++i) {
            if (!may_exercise(i)) continue;
            const double slack = rounding * std::max(1.0, payoffs_[i]);
            const bool changes =
                is_exercised_[i] == 0
                    ? v_[i] < payoffs_[i] - slack
                    : generator_.local().row_times(i, v_.data()) + arrivals_[i] - history_[i] >
                          own_weight_ * (payoffs_[i] + slack);
            if (changes) is_exercised_[i] = static_cast<char>(is_exercised_[i] == 0);
            has_changed |= changes;
        }
        return has_changed;
    }

    void trace_boundary(Interval taus) {
        const auto from_today = [&](double tau) {
            return std::sqrt(std::max(0.0, 1 - tau / job_.problem.expiry));
        };
        const double duration = from_today(taus.low) - from_today(taus.high);
        for (int i = 1; i + 1 < mesh_.size(); ++i) {
            // An end does not say on which side it is, so a held node next to one may hide a
            // boundary.
            const bool is_exercised = is_exercised_[i] != 0;
            const auto differs = [&](int j) {
                if (j > 0 && j + 1 < mesh_.size()) return (is_exercised_[j] != 0) != is_exercised;
                return (v_[j] == payoffs_[j]) != is_exercised;
            };
            if (gains_[i] <= 0 || !(differs(i - 1) || differs(i + 1))) continue;
            const double step = 2 * gains_[i] / generator_.variance(i);
            const std::size_t last = find_element(mesh_.elements, mesh_.nodes[i + 1]);
            for (std::size_t e = find_element(mesh_.elements, mesh_.nodes[i - 1]); e <= last; ++e) {
                trace_[e].step = std::max(trace_[e].step, step);
                trace_[e].occupation += step * duration;
            }
        }
    }

    Today today(const Span& span) {
        State time_derivative = mesh_.zeros();
        for (int i = 0; i < mesh_.size(); ++i)
            time_derivative[i] = own_weight_ * v_[i] + history_[i];
        Today result{{mesh_, v_}, {mesh_, time_derivative}};
        result.trace = trace_;
        if (!span.is_american) return result;

        // The equation gives v_xx from terms that are all continuous across the boundary.
        const Piecewise arrivals{mesh_, levels_.front().arrivals};
        Piecewise convexity = result.value;
        for (std::size_t e = 0; e < mesh_.elements.size(); ++e) {
            const Piece& value = result.value.pieces[e];
            const Piece slope = value.derivative();
            const double drift = span.coefficients.growth();
            convexity.pieces[e] = Piece::fit(value, [&](double x) {
                const double sigma = span.local_vol
                                         ? span.local_vol->at(x + job_.contract.log_strike)
                                         : span.coefficients.model.sigma;
                return 2 / (sigma * sigma) *
                       (result.time_derivative.pieces[e].at(x) - drift * slope.at(x) -
                        arrivals.pieces[e].at(x) +
                        (span.coefficients.rates.rate + span.coefficients.model.jump_freq) *
                            value.at(x));
            });
        }
        result.convexity = std::move(convexity);
        for (const auto& [end, next] : {std::pair{0, 1}, {mesh_.size() - 1, mesh_.size() - 2}})
            is_exercised_[end] =
                static_cast<char>(is_exercised_[next] != 0 && v_[end] == payoffs_[end]);
        result.is_exercised = is_exercised_;
        return result;
    }

    const MarchJob& job_;
    const Mesh& mesh_;
    Generator generator_;
    BandMatrix system_;
    State v_;
    std::deque<TimeLevel> levels_;  // newest first

    // Of the present step: v_τ = own_weight·v + history.
    double own_weight_ = 0;
    State history_, arrivals_;

    std::vector<double> payoffs_, gains_;
    std::vector<char> is_exercised_;
    std::vector<BoundaryTrace> trace_;
};

}  // namespace

int TimeSteps::in(const Span& span, double expiry) const {
    // After a kink, the error falls with the steps only from about four of them.
    const double fewest = span.event != nullptr ? 4 : 1.5;
    // The longest step is twice the mean, and explicit jumps need λ·step ≤ 1/2.
    const double jumps = span.coefficients.model.jump_freq * span.length;
    const double wanted = in_life * std::max(std::cbrt(span.length / expiry), std::sqrt(jumps) / 2);
    return static_cast<int>(std::ceil(refinement * std::max(wanted, fewest) + 4 * jumps));
}

Today march_in_steps(const MarchJob& job, TimeSteps steps) { return SteppedMarch{job}.run(steps); }

}  // namespace merton76::detail::elements
