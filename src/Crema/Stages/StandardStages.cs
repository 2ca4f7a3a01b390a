using Crema.Settings;

namespace Crema.Stages;

/// <summary>The stages that a film's settings call for, in their usual order.</summary>
internal static class StandardStages
{
    public static List<IStage> For(Film film)
    {
        var flow = film.Settings.Flow;
        var fields = film.AllFields;
        List<IStage> stages = [new TransportStage(film)];
        if (Array.Exists(fields, field => field.Settings.Reset is not null))
            stages.Add(new ResetStage());
        if (film.Expansion is not null || Array.Exists(fields, field => field.Exchanges.Length > 0))
            stages.Add(new ExchangeStage(film));
        if (Array.Exists(fields, field => field.Settings.Diffusion > 0 || field.Reaction is not null))
            stages.Add(new EquationStage(film));
        if (Array.Exists(fields, field => field.Rates.Length > 0))
            stages.Add(new WaveStage(film));
        if (film.Coatings.Length > 0)
            stages.Add(new CoatingStage());
        if (flow.Model != FlowModel.Fluid)
            return stages;
        if (flow.Friction > 0 || flow.Stretch != 0)
            stages.Add(new CouplingStage());
        if (film.Forces.Length > 0)
            stages.Add(new ForceStage());
        if (flow.Viscosity > 0)
            stages.Add(new ViscosityStage());
        stages.Add(flow.HasSurfactant ? new MarangoniStage(film) : new PressureStage());
        return stages;
    }
}
