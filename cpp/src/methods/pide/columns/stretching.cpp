#include "methods/pide/columns/stretching.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "methods/pide/equation/excursion.hpp"

namespace merton76::detail::columns {
namespace {

// These set only the speed, which they were tuned for on fitted tables. A cell is `cell_share` of
// the scale over which the value changes, and the scales are in local σ√T.
constexpr double cell_share = 0.35;
constexpr double even_reach = 1.5;      // from the spots, beyond which cells widen in step
constexpr double digital_scale = 0.25;  // anywhere. A vanilla's is 1.
constexpr double spot_scale = 0.4;
constexpr double american_spot_scale = 0.25;
constexpr double barrier_scale = 0.7;
constexpr double least_bermudan_scale = 0.4;
constexpr double feature_growth = 0.8;  // of the scale, with the distance from a spot or a barrier

// In deviations over the time between two monitoring dates, and over that until the first.
constexpr double check_scale = 3;
constexpr double first_date_scale = 4;

// These two are for accuracy. Beside a continuous barrier an American may be held, or exercised,
// over so thin a range that all the levels miss it. The error falls as the cube of the cell.
constexpr double american_barrier_share = 1 / 8.;  // of a European's scale
constexpr double step_scale = 8;                   // in the widths of a step in the jump term

constexpr double most_growth = 1.5;      // from one cell to the next
constexpr std::size_t most_cells = 600;  // on a side
constexpr double farthest = 50;          // in ln S

/// Beyond this drift, in σ√T, central differences on the first levels would oscillate.
constexpr double most_drift = 8;

/// Below this σ√T, differences of spots lose their digits.
constexpr double least_deviation = 1e-6;

/// σ√T by spot: the root of the variance that a spot which stood still would see.
class Deviations {
  public:
    explicit Deviations(const Problem& problem) : values_(1) {
        const ModelTimeline& model = problem.timeline().model;
        const Merton& today = problem.today_of_spot().model;
        model.for_each_period(
            today, problem.expiry, [&](const Merton& period, double start, double end) {
                const LocalVol vol = model.has_local_vol() ? model.local_vol_before(end, today)
                                                           : LocalVol::flat(period.sigma);
                knots_ = vol.knots;
                values_.resize(knots_.size());
                for (std::size_t k = 0; k < knots_.size(); ++k)
                    values_[k] +=
                        (vol.sigma[k] + vol.shift) * (vol.sigma[k] + vol.shift) * (end - start);
            });
        for (double& value : values_) value = std::sqrt(value);
    }

    [[nodiscard]] double at(double log_spot) const {
        return LocalVol{knots_, values_}.at(log_spot);
    }

  private:
    std::span<const double> knots_;
    std::vector<double> values_;
};

/// How far ln S drifts either way, on a path with no jumps.
Interval drift_of(const Problem& problem) {
    Interval drift{0, 0};
    double total = 0;
    const auto [today, rates] = problem.today_of_spot();
    problem.timeline().model.for_each_period(
        today, problem.expiry, [&](const Merton& model, double start, double end) {
            total +=
                Coefficients{model, problem.timeline().average_rates(rates, start, end)}.growth() *
                (end - start);
            drift.include(total);
        });
    return drift;
}

/// Chernoff's bound on a grid that drifts. The carry brings the spot no nearer to its centre,
/// nor does the compensator that it follows. Upward, the share is the numeraire.
double reach_from_centre(const Drifting& grid, const LogReturn& law, double direction,
                         double log_odds) {
    double reach = law.reach(direction, log_odds, direction > 0 ? 1 : 0);
    for (const Jumps& each : law.jumps)
        reach += grid.compensated * std::max(direction * each.count * each.mean_jump, 0.0);
    return std::min(reach, farthest);
}

/// Places the control points: densest at the spots and the barriers, and out to where the spot is
/// unlikely to go.
class Spacing {
  public:
    Spacing(const Problem& problem, double shortest_expiry, Interval spots, double tol)
        : problem_{problem}, deviations_{problem}, log_odds_{-std::log(std::min(tol, 1e-6) / 20)} {
        // Rounded outward, so that a bump of the spot seldom changes the grid.
        const double unit = std::exp2(
            std::floor(std::log2(std::min(deviations_.at(std::log(spots.low)), 1.0) / 2)));
        spots_ = {std::floor(std::log(spots.low) / unit) * unit,
                  std::ceil(std::log(spots.high) / unit) * unit};
        const double at_spots = std::min(deviations_.at(spots_.low), deviations_.at(spots_.high));
        const Interval moves = drift_of(problem);
        drift = std::max(-moves.low, moves.high) / at_spots;
        core_ = {spots_.low + moves.low / 2, spots_.high + moves.high / 2};
        deviation = at_spots * std::sqrt(shortest_expiry / problem.expiry);
        add_features(shortest_expiry);
    }

    void follow_drift(const Drifting& needs) {
        drift = 0;
        core_ = spots_;
        add_feature_anywhere(needs.resolution);
        features_.push_back({{std::log(needs.spot), std::log(needs.spot)}, needs.at_spot});
        drifting_ = needs;
    }

    /// Empty if there would be too many.
    [[nodiscard]] std::vector<double> control_points() const {
        std::vector<double> points = walk(-1);
        const std::vector<double> above = walk(1);
        if (points.size() > most_cells || above.size() > most_cells) return {};
        std::ranges::reverse(points);
        points.insert(points.end(), above.begin() + 1, above.end());
        return points;
    }

    double deviation;  // for the shortest expiry
    double drift;      // in σ√T

  private:
    /// A range of ln S in which the value changes over this share of σ√T.
    struct Feature {
        Interval range;
        double share;
    };

    void add_feature_anywhere(double share) {
        features_.push_back({{-log_odds_ + spots_.low, spots_.high + log_odds_}, share});
    }

    void add_features(double shortest_expiry) {
        const auto share_for = [&](double time) {
            return std::sqrt(std::max(time / problem_.expiry, 1e-5));
        };
        double last_kink = 0;
        double least_gap = problem_.expiry;
        for (const Event& event : std::span{problem_.events}.subspan(1)) {
            if (event.has<action::Exercise>() || event.has<action::CheckBarrier>())
                least_gap = std::min(least_gap, event.tau - std::exchange(last_kink, event.tau));
        }
        const double to_first_kink = problem_.expiry - last_kink;
        features_.push_back(
            {spots_, std::min((problem_.american_until > 0 ? american_spot_scale : spot_scale) *
                                  share_for(shortest_expiry),
                              first_date_scale * share_for(to_first_kink))});

        // A Bermudan's boundary may be anywhere, and cuts the density off on each date.
        if (std::holds_alternative<Bermudan>(problem_.timeline().exercise()))
            add_feature_anywhere(
                std::max(least_bermudan_scale, check_scale * share_for(least_gap)));

        const BarrierLevels& barrier = problem_.payoff.barrier;
        const bool is_continuous = problem_.timeline().barrier_times().empty();
        const bool has_step = is_continuous && problem_.american_until > 0;
        const double share =
            is_continuous ? barrier_scale
                          : std::min(barrier_scale,
                                     check_scale * share_for(std::min(least_gap, to_first_kink)));
        for (const double x : {std::log(barrier.lower), std::log(barrier.upper)}) {
            if (!std::isfinite(x)) continue;
            const double between = std::log(barrier.upper / barrier.lower) / deviations_.at(x);
            const double own = std::min(share, between) * (has_step ? american_barrier_share : 1);
            features_.push_back({{x, x}, std::min(own, share_for_overshoot(deviations_.at(x)))});
            if (has_step) add_step_one_jump_from(x);
        }
    }

    /// An American's value has a step at a continuous barrier, so the jump term has one of width δ,
    /// a jump away. A wider cell errs in proportion to its width, and alike on levels that share
    /// the node beside the step.
    void add_step_one_jump_from(double barrier) {
        const double narrowest = std::exp(-log_odds_) * 10;  // half the tolerance
        Feature step{{}, 1};
        problem_.timeline().model.for_each_period(
            problem_.today_of_spot().model, problem_.expiry,
            [&](const Merton& model, double, double) {
                const double x = barrier - JumpLaw{model}.log_jump_mean;
                const double share =
                    step_scale * std::max(model.jump_vol, narrowest) / deviations_.at(x);
                if (model.jump_freq == 0 || share >= 1) return;
                step.range.include(x);
                step.share = std::min(step.share, share);
            });
        if (step.share < 1) features_.push_back(step);
    }

    /// A jump overshoots a continuous barrier, which bends the value within one jump's size of it.
    /// Levels whose cells are all much wider would agree, and all miss that.
    [[nodiscard]] double share_for_overshoot(double at_barrier) const {
        double share = 1;
        if (!problem_.timeline().barrier_times().empty()) return share;
        problem_.timeline().model.for_each_period(
            problem_.today_of_spot().model, problem_.expiry,
            [&](const Merton& model, double, double) {
                const double size =
                    std::hypot(JumpLaw{model}.log_jump_mean, model.jump_vol) / at_barrier;
                // An American's value has a step at the barrier, and a European's only a kink.
                const double effect = model.jump_freq * problem_.expiry * size * size *
                                      (problem_.american_until > 0 ? 1 : size);
                if (effect > std::exp(-log_odds_)) share = std::min(share, 6 * size);
            });
        return share;
    }

    /// `distance` is from the core, in local σ√T.
    [[nodiscard]] double cell_at(double x, double distance) const {
        const double local = deviations_.at(x);
        const double widening = std::hypot(1.0, distance / even_reach);
        double scale =
            (problem_.payoff.type == PayoffType::vanilla ? 1 : digital_scale) * local * widening;
        for (const auto& [range, share] : features_) {
            const double away = std::max({range.low - x, x - range.high, 0.0});
            scale = std::min(scale, std::hypot(share * local * widening, feature_growth * away));
        }
        // However high the vol, V is no line over a wide range of S, until S is very small.
        return cell_share * std::min(scale, 1 + std::max({core_.low - x, x - core_.high, 0.0}));
    }

    /// How far from the core the jumps, earnings and dividends may take the spot.
    [[nodiscard]] double landing(double direction) const {
        constexpr double chernoff_slack = 5;  // its bound is this many e-folds too high, or more
        const Row row{problem_.today_of_spot(), {Kind::put, 1}, 1, problem_.expiry};
        const Problem of_spot{row, problem_.timeline()};
        LogReturn law =
            problem_.timeline().model.log_return(row.today.model, row.expiry).with_some_jumps();
        law.diffusion = deviation * deviation / 16;
        const double odds = log_odds_ - chernoff_slack;
        const double reach = drifting_ ? reach_from_centre(*drifting_, law, direction, odds)
                                       : Excursion{of_spot, law, direction}.reach(odds);
        if (direction > 0) return spots_.high + reach;
        return after_paying(spots_.low - reach, problem_.most_dividends() * problem_.payoff.strike);
    }

    /// From the low end of the spots until the grid may end, and two points more.
    [[nodiscard]] std::vector<double> walk(double direction) const {
        constexpr int substeps = 3;
        const BarrierLevels& barrier = problem_.payoff.barrier;
        const double level = std::log(direction > 0 ? barrier.upper : barrier.lower);
        const bool ends_at_barrier = problem_.timeline().barrier_times().empty();
        const double core_end = direction > 0 ? core_.high : core_.low;
        const double limit = direction > 0 && drifting_ ? farthest : log_odds_;
        const double landed = landing(direction);
        const double unlikely = std::sqrt(2 * log_odds_) - 0.5 + drift / 2;

        double x = spots_.low;
        double cell = cell_at(x, 0);
        double distance = 0;  // from the core
        double past_landing = 0;
        std::vector<double> points{x};
        for (int spare = 2; spare > 0 && points.size() <= most_cells;) {
            const auto is_past = [&](double mark) { return direction * (x - mark) > 0; };
            // With the share as numeraire, or without, the spot drifts by σ²T/2.
            const double tilt = deviations_.at(x) / 2;
            if ((ends_at_barrier && is_past(level)) || is_past(core_end + direction * limit) ||
                (distance > unlikely + tilt && past_landing > unlikely / 3))
                --spare;
            for (int k = 0; k < substeps; ++k) {
                cell = std::min(cell_at(x, distance), cell * std::cbrt(most_growth));
                const double covered =
                    cell / substeps / deviations_.at(x + direction * cell / (2 * substeps));
                if (is_past(core_end)) distance += covered;
                if (is_past(landed)) past_landing += covered;
                x += direction * cell / substeps;
            }
            points.push_back(x);
        }
        return points;
    }

    const Problem& problem_;
    Deviations deviations_;
    double log_odds_;                   // against the spot's leaving the grid
    std::optional<Drifting> drifting_;  // if so, the value is no line in S far above the spots
    Interval spots_;
    Interval core_;  // with half their drift
    std::vector<Feature> features_;
};

std::optional<Stretching> stretching_of(const Spacing& spacing) {
    if (!(spacing.drift < most_drift && spacing.deviation > least_deviation)) return std::nullopt;
    Stretching stretching{spacing.control_points(), spacing.deviation, spacing.drift};
    if (stretching.control_points.empty()) return std::nullopt;
    return stretching;
}

}  // namespace

double Stretching::at(double position) const {
    const auto last = static_cast<double>(control_points.size()) - 3;
    const double cell = std::clamp(std::floor(position), 1.0, last);
    const double* c = &control_points[static_cast<std::size_t>(cell)];
    const double t = position - cell;
    // Beyond the ends it goes on as a line.
    const double inside = std::clamp(t, 0.0, 1.0);
    const double rest = 1 - inside;
    const double bend_below = c[-1] - 2 * c[0] + c[1];
    const double bend_above = c[0] - 2 * c[1] + c[2];
    return c[0] + t * (c[1] - c[0]) + bend_below * rest * rest * (rest / 6 + (inside - t) / 2) +
           bend_above * inside * inside * (inside / 6 + (t - inside) / 2);
}

double Stretching::position_of(double log_spot) const {
    Interval bracket{0, static_cast<double>(control_points.size())};
    for (int bisection = 0; bisection < 56; ++bisection) {
        const double middle = std::midpoint(bracket.low, bracket.high);
        (at(middle) < log_spot ? bracket.low : bracket.high) = middle;
    }
    return bracket.low;
}

std::optional<Stretching> stretching_for(const Problem& problem, double shortest_expiry,
                                         Interval spots, double tol) {
    return stretching_of({problem, shortest_expiry, spots, tol});
}

std::optional<Stretching> drifting_stretching_for(const Problem& problem, const Drifting& needs,
                                                  double tol) {
    // With no drift to outweigh it, a vol that the cells do not resolve costs only their width.
    Coefficients raised = problem.today_of_spot();
    raised.model.sigma += 2 * least_deviation / std::sqrt(problem.expiry);
    const Problem with_some_vol = problem.with_today(raised);
    Spacing spacing{with_some_vol, problem.expiry, {needs.spot, needs.spot}, tol};
    spacing.follow_drift(needs);
    std::optional<Stretching> stretching = stretching_of(spacing);
    if (!stretching) return std::nullopt;

    // Dividends take as much from the top as from the centre, and so spread the two apart.
    std::vector<double>& points = stretching->control_points;
    const double top = std::log(needs.spot + (std::exp(points.back()) - needs.spot) / needs.kept);
    for (const double cell = points.back() - points.end()[-2]; points.back() + cell / 2 < top;)
        points.push_back(points.back() + cell);
    return stretching;
}

}  // namespace merton76::detail::columns
