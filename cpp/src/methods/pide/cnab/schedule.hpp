#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "methods/pide/cnab/plan.hpp"

namespace merton76::detail {

struct TimeStep {
    double tau;  ///< at its end
    double length;
    Rates rates;         ///< their averages over it
    double frame_speed;  ///< of the grid
    int since_event;     ///< steps taken since the last event
    bool is_american;    ///< exercise is open throughout
    bool is_whole;       ///< it ends one of the plan's steps, not just a substep
    const Event* event;  ///< at its end, or null
};

/// The time steps of a plan, a span at a time.
///
/// From each event on, τ grows as the square of the step count. The value and the exercise
/// boundary, which move as √τ, are then smooth in that count.
class Schedule {
  public:
    Schedule(const Problem& problem, const Plan& plan) : problem_{problem}, plan_{plan} {}

    /// Moves to the next span. Returns false after the last.
    bool next_span();

    [[nodiscard]] const Merton& model() const { return model_; }
    [[nodiscard]] std::optional<LocalVol> local_vol() const {
        return problem_.local_vol_after(event_ - 1);
    }
    [[nodiscard]] const std::vector<TimeStep>& steps() const { return steps_; }

  private:
    const Problem& problem_;
    const Plan& plan_;
    std::size_t event_ = 0;
    std::size_t stretch_ = 0;
    Merton model_;
    std::vector<TimeStep> steps_;
};

/// Cuts an event's span at the pillars that need a time level, into about `steps` in all, and
/// never into steps longer than `least_steps` would give.
void add_stretches(const Problem& problem, std::size_t event, double steps, double least_steps,
                   double tol, std::vector<Stretch>& stretches);

}  // namespace merton76::detail
