namespace Crema.Verification;

/// <summary>A problem whose solution is known.</summary>
/// <param name="Name">What it is called in tables.</param>
/// <param name="Bound">The relative L2 error that it has to stay within at <see cref="Resolution"/>.</param>
/// <param name="Error">Runs it at a number of voxels for each unit of length, and returns its error.</param>
internal sealed record ExactCase(string Name, double Bound, Func<int, double> Error)
{
    /// <summary>The order of convergence that a second-order case has to show.</summary>
    public const double LeastOrder = 1.8;

    public static IReadOnlyList<ExactCase> All { get; } =
    [
        new("heat", 0.005, FieldCases.Heat) { IsSecondOrder = true },
        new("heat, growing sphere", 0.01, FieldCases.HeatOnGrowingSphere) { IsSecondOrder = true },
        new("heat, deforming ellipsoid", 0.01, FieldCases.HeatOnEllipsoid) { IsSecondOrder = true },
        new("waves", 0.02, FieldCases.Waves) { IsSecondOrder = true },
        new("heat, closed edge", 0.02, resolution => FieldCases.HeatOnHemisphere(resolution, isHeld: false)),
        new("heat, held edge", 0.02, resolution => FieldCases.HeatOnHemisphere(resolution, isHeld: true)),
        new("density, pulsing sphere", 0.005, resolution => FieldCases.PulsingSphere(resolution).Max(frame => frame.Error)),
        new("stripes, one turn", 0.01, FieldCases.StripesAfterATurn) { Resolution = 64 },
        new("exchange", 0.01, FieldCases.Exchange),
        new("friction", 0.01, FlowCases.SpinUp),
        new("stretch", 0.01, FlowCases.Stretch),
        new("viscosity", 0.01, FlowCases.Viscosity),
        new("spreading source", 0.01, FlowCases.Spreading),
        new("pressure", 0.01, FlowCases.Projection),
        new("Marangoni wave", 0.05, SoapCases.Wave),
        new("Marangoni wave, stiff", 0.6, SoapCases.StiffWave),
        new("inviscid flow", 0.03, FlowCases.RossbyWave),
        new("inviscid flow, long steps", 0.003, FlowCases.RossbyWaveInLongSteps) { Resolution = 64 },
        new("energy of eddies", 0.05, FlowCases.EnergyOfEddies) { Resolution = 64 },
        new("solid ball, flow at rim", 0.2, ObjectCases.FlowThroughRim) { Resolution = 50 },
        new("solid ball, dye inside", 0.05, ObjectCases.DyeInside) { Resolution = 50 },
        new("wet trail", 0.05, ObjectCases.WetTrail) { Resolution = 50 },
        new("coating, drainage", 0.03, CoatingCases.Drainage) { HasOneGrid = true },
        new("coating, levelling", 0.03, CoatingCases.Levelling) { HasOneGrid = true },
        new("coating, volume with drips", 0.001, CoatingCases.Dripping) { HasOneGrid = true },
        new("coating, fingers", 0.3, CoatingCases.Fingers) { HasOneGrid = true },
    ];

    public int Resolution { get; init; } = 32;

    /// <summary>
    /// Whether it runs at <see cref="Resolution"/> alone: a coarser grid misses its lengths, and a finer one takes minutes.
    /// </summary>
    public bool HasOneGrid { get; init; }

    public bool IsSecondOrder { get; init; }

    /// <summary>The observed order between two resolutions.</summary>
    public static double Order((int Resolution, double Error) coarse, (int Resolution, double Error) fine) =>
        Math.Log(coarse.Error / fine.Error) / Math.Log((double)fine.Resolution / coarse.Resolution);
}
