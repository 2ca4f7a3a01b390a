using Crema.Bands;
using Crema.Stages;

namespace Crema.Tests.Solver;

/// <summary>A user's stage, which adds the time to the field f.</summary>
internal sealed class Aging : IStage
{
    public string Name => "aging";

    public void Apply(Film film, Substep substep)
    {
        ScalarField age = film["f"].Components[0];
        foreach (ref float value in age.Values)
            value += (float)substep.Duration;
    }
}
