using Crema.Stages;

namespace Flag;

/// <summary>A stage of one's own: the film dries at a rate of 1 a second.</summary>
internal sealed class DryingStage : IStage
{
    public string Name => "drying";

    public void Apply(Film film, Substep substep)
    {
        float kept = (float)Math.Exp(-substep.Duration);
        foreach (ref float amount in film["wet"].Components[0].Values)
            amount *= kept;
    }
}
