using Crema;
using Crema.Formats;
using Crema.Formulas;
using Crema.Settings;
using Flag;

var simulation = new Simulation(new FlagSurface(), new SimulationSettings
{
    VoxelSize = 0.02,
    Flow = new() { Friction = 1, Noise = 2 },
    Fields = [new("wet") { Kind = FieldKind.Density, Initial = [Formula.Parse("sin(12*x) > 0")] }],
});
simulation.Stages.Add(new DryingStage());

simulation.Start();
double atStart = simulation.Statistics.Fields[0].Total;
while (simulation.Time < 1)
    simulation.AdvanceFrame();

using var file = File.Create("flag.ply");
PlyWriter.Write(file, simulation.ExtractMesh());
Console.WriteLine(FormattableString.Invariant($"{simulation.Statistics.Fields[0].Total / atStart:F3} of the film is left."));
