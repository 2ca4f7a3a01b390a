using Crema.Settings;

namespace Crema.Scenes.Keys;

/// <summary>Every key of a scene. Checks, messages, the schema and the manual's tables all come from here.</summary>
internal static partial class SceneKeys
{
    public const int Version = 1;
    public const int MostFrames = 1_000_000, MostFields = 256;

    private static readonly Rule
        Number = new NumberRule(),
        Positive = new NumberRule(0) { ExcludesMin = true },
        NotNegative = new NumberRule(0),
        FrameNumber = new NumberRule(-1e9, 1e9) { IsWhole = true },
        Flag = new FlagRule(),
        Name = new TextRule("a name"),
        Pattern = new TextRule("a path or pattern"),
        Formula = new FormulaRule(),
        Vector = new ListRule(Number, 3, 3, "three numbers"),
        VectorFormula = new ListRule(Formula, 3, 3, "three formulas"),
        FieldFormula = new ListRule(Formula, 1, 4, "a formula, or one for each component") { AllowsSingle = true };

    public static FlowKey[] FlowKeys { get; } = Flow();

    public static TableRule Root { get; } = new(
        new("version", new NumberRule(1) { IsWhole = true }, "1", "The version of the scene format."),
        new("surface", Surface(), null, "The animation that the film lies on.")
        { IsFixed = true, IsFor = Work.Simulating | Work.Baking },
        new("grid", Grid(), "", "The resolution in space and time.") { IsFor = Work.Simulating },
        new("objects", new NamedTablesRule(Object()), "none", "Other shapes that the film meets, by name.")
        { IsFor = Work.Simulating | Work.Drawing },
        new("flow", new TableRule(FlowKeys), "attached to the surface", "How the film moves.") { IsFor = Work.Simulating },
        new("fields", new NamedTablesRule(Field()), "none", "What the film carries, by name.") { IsFor = Work.Simulating },
        new("output", Output(), "", "What is written.") { IsFor = Work.Simulating },
        new("render", Render(), "", "How the pictures look.") { IsFor = Work.Coloring });

    private static TableRule Surface() => new(
        new("file", new ListRule(Pattern, 1, 64, "a path or pattern, or a list of them") { AllowsSingle = true }, "none",
            "The cache. Several patterns are the phases of one particle liquid, or parts of one mesh."),
        new("shape", new ChoiceRule("sphere"), "none", "A built-in surface, in place of `file`."),
        new("fps", new NumberRule(0, 1e6) { ExcludesMin = true }, "the file's, else 24", "Frames a second."),
        new("frames", new ListRule(FrameNumber, 2, 2, "two frame numbers"), "all that are found",
            "The first and the last frame. A shape or a still file needs it."),
        new("region", Formula, "everywhere", "A condition for where to simulate. Its border is an edge of the surface.")
        { IsFor = Work.Simulating },
        new("contact", new ChoiceRule("separate", "merge"), "separate for meshes that keep their vertices, else merge",
            "Whether parts that touch keep their own film, or share one.")
        { IsFor = Work.Simulating, Needs = [Need.File] },
        new("radius", Formula, "1", "The sphere's radius, which may depend on `t`.") { Needs = [Need.SphereForRadius] },
        new("center", VectorFormula, "[0, 0, 0]", "The sphere's centre, which may depend on `t`.") { Needs = [Need.Sphere] },
        new("angular_velocity", Vector, "[0, 0, 0]", "The sphere's spin, in radians a second.") { Needs = [Need.Sphere] },
        new("particle_radius", Positive, "estimated", "Half the spacing of the particles at rest.") { Needs = [Need.Particles] },
        new("smoothing", new NumberRule(0, 10), "1 for particles, 0.5 for fog, else 0",
            "How strongly a surface that is new in every frame is smoothed.")
        { Needs = [Need.NewInEveryFrame] },
        new("min_piece_size", NotNegative, "0", "Drops droplets and other pieces whose longest side is below this.")
        { Needs = [Need.File] },
        new("crease_angle", new NumberRule(0, 180), "40", "The angle in degrees above which a mesh's edge stays hard.")
        { Needs = [Need.Mesh, Need.LastingTriangles] },
        new("scale", Positive, "1", "Multiplies the file's lengths. The scene and the results are in the scaled units.")
        { Needs = [Need.AnyFile] },
        new("velocity_scale", Number, "1", "Multiplies the file's velocities, if they are not in units a second.")
        { Needs = [Need.Velocities] },
        new("up", new ChoiceRule("y", "z"), "against gravity, else the file's",
            "The axis that points up in the scene and the results. By itself it turns only the camera.")
        { IsFor = Work.Simulating | Work.Baking | Work.Drawing },
        new("file_up", new ChoiceRule("y", "z"), "the same as `up`",
            "The file's up axis. If it is not `up`, the input is turned.")
        { Needs = [Need.AnyFile] },
        new("object", Name, "all", "The object to take from a file that has several.") { Needs = [Need.NamedObjects] },
        new("clip", Name, "the first", "The glTF animation to play.") { Needs = [Need.Gltf] },
        new("grid", Name, "found by class and name", "The VDB grid that holds the surface.") { Needs = [Need.Vdb] },
        new("velocity_grid", Name, "found by name",
            "The VDB grid that holds the velocity, or `vel` for the three grids `vel.x`, `vel.y` and `vel.z`.")
        { Needs = [Need.Vdb, Need.Motion] },
        new("iso_value", Number, "by the grid's class", "The value of `grid` at the surface.") { Needs = [Need.Volume] },
        new("transform", new ListRule(TransformKey(), 0, 100_000, "a list of tables") { AllowsSingle = true }, "none",
            "Keyframes that move a still mesh.")
        { Needs = [Need.File] });

    private static TableRule TransformKey() => new(
        new("frame", Number, "the first", "The frame of this key.") { Needs = [Need.SeveralKeyframes] },
        new("translate", Vector, "[0, 0, 0]", "The translation, which is applied last."),
        new("rotate", Vector, "[0, 0, 0]", "Degrees about x, then y, then z. They may go past 360."),
        new("scale", new ListRule(Positive, 1, 3, "one or three numbers above 0") { AllowsSingle = true }, "1",
            "The scale, which is applied first."));

    private static TableRule Grid() => new(
        new("voxel_size", Positive, "1/200 of the animation's longest side", "The side of a voxel.") { IsFixed = true },
        new("detail", new NumberRule(1, SimulationSettings.MaxDetail) { IsWhole = true }, "1",
            "Carried fields are kept this many times finer than the grid, and do not blur from step to step.")
        { Needs = [Need.CarriedField] },
        new("substeps", new NumberRule(1, SimulationSettings.MaxSubsteps) { IsWhole = true }, "chosen each frame, up to 256",
            "Steps a frame."),
        new("interpolation", new ChoiceRule("nearest", "linear", "quadratic", "cubic"), "\"cubic\"",
            "How values are read between voxels. The lower orders blur.")
        { Needs = [Need.Cargo] });

    private static FlowKey[] Flow() =>
    [
        new("model", new ChoiceRule("fluid", "attached", "prescribed"),
            "\"fluid\"; \"attached\" for a coating with only `gravity`",
            "The film obeys the Navier-Stokes equations, moves with the surface, or follows `velocity`.",
            (flow, value) => flow with { Model = value.Choice<FlowModel>() })
        { IsFixed = true, IsFor = Work.Simulating | Work.Coloring },
        new("velocity", new WordOrRule(new("surface"), VectorFormula), "\"surface\"",
            "The velocity at the start, or always if it is prescribed. Its normal part is dropped.",
            (flow, value) => flow with { Velocity = value.List is null ? null : value.Formulas })
        { Needs = [Need.OwnFlow] },
        new("friction", NotNegative, "0", "The rate per second at which the film takes on the surface's velocity.",
            (flow, value) => flow with { Friction = value.Number })
        { Needs = [Need.Fluid] },
        new("stretch", Number, "0", "How strongly the shear of the surface's velocity acts on the film.",
            (flow, value) => flow with { Stretch = value.Number })
        { Needs = [Need.Fluid, Need.Motion] },
        new("viscosity", NotNegative, "0", "Kinematic viscosity, in units² a second.",
            (flow, value) => flow with { Viscosity = value.Number })
        { Needs = [Need.Fluid] },
        new("vorticity", NotNegative, "0", "The strength of vorticity confinement, which keeps eddies spinning.",
            (flow, value) => flow with { Vorticity = value.Number })
        { Needs = [Need.Fluid] },
        new("noise", NotNegative, "0", "The typical size of a random stirring acceleration.",
            (flow, value) => flow with { Noise = value.Number })
        { Needs = [Need.Fluid] },
        new("noise_size", Positive, "a tenth of the surface's longest side", "The length of the stirring's eddies.",
            (flow, value) => flow with { NoiseSize = value.Number })
        { Needs = [Need.Fluid, Need.Noise] },
        new("seed", new NumberRule(int.MinValue, int.MaxValue) { IsWhole = true }, "0", "Chooses the random stirring.",
            (flow, value) => flow with { Seed = value.Integer })
        { Needs = [Need.Fluid, Need.Noise] },
        new("pressure", new ChoiceRule("incompressible", "solenoidal", "none"), "\"incompressible\"",
            "The film stretches evenly as its surface grows, has no divergence of its own, or has no pressure.",
            (flow, value) => flow with { Pressure = value.Choice<PressureModel>() })
        { Needs = [Need.Fluid, Need.NoSurfactant] },
        new("gravity", Vector, "none",
            "An acceleration of coatings and of the whole film, or with `buoyancy` of its light and heavy parts.",
            (flow, value) => flow with { Gravity = value.Vector })
        { Needs = [Need.FluidOrUp] },
        new("buoyancy", new TableRule(
            new("field", Name, null, "A scalar field, such as a temperature."),
            new("reference", Number, null, "The value at which the film floats; higher values rise.")),
            "none", "Makes a field rise or sink against `gravity`.",
            (flow, value) => flow with { Buoyancy = new(value["field"]!.Text, value["reference"]!.Number) })
        { Needs = [Need.Fluid] },
        new("marangoni", new TableRule(
            new("field", Name, null, "A scalar field. A surfactant, such as soap, is a density."),
            new("strength", NotNegative, null, "Waves in the field have the speed √(strength · field). Any value is stable.")),
            "none", "Accelerates the film by -strength · gradient(field), which takes the place of `pressure`.",
            (flow, value) => flow with { Marangoni = new(value["field"]!.Text, value["strength"]!.Number) })
        { Needs = [Need.Fluid] },
        new("force", VectorFormula, "none", "A further acceleration.",
            (flow, value) => flow with { Force = value.Formulas })
        { Needs = [Need.Fluid] },
        new("expansion", Formula, "0", "A further rate per second at which the film spreads.",
            (flow, value) => flow with { Expansion = value.Formula })
        { Needs = [Need.Fluid, Need.Pressure] },
    ];

    private static TableRule Field() => new(
        new("kind", new ChoiceRule("tracer", "density", "coordinates", "coating"), "\"tracer\"",
            "A tracer, such as a colour, keeps its value. A density thins as the film stretches. "
            + "Coordinates carry a renderer's texture. A [coating](coatings.md) is the thickness of a viscous layer.")
        { IsFixed = true, IsFor = Work.Simulating | Work.Coloring },
        new("initial", FieldFormula, "0", "The value at the start. Three formulas make a colour; the most is four.")
        { IsFixed = true },
        new("image", Image(), "none", "A picture from which the field starts.") { IsFixed = true },
        new("period", Positive, "1 for coordinates, else never",
            "The seconds after which the field starts anew from `initial`, where the film is then."),
        new("diffusion", NotNegative, "0", "Diffusivity, in units² a second."),
        new("reaction", FieldFormula, "none", "A further term of the rate of change, or of a wave's acceleration.")
        { IsFor = Work.Simulating | Work.Coloring },
        new("conserve", Flag, "true", "Rescales a density so that its total changes only by sources, sinks and outflow.")
        { Needs = [Need.Density] },
        new("edge", new WordOrRule(new("closed"), FieldFormula), "\"closed\"",
            "No flux through edges, or the value to hold there.")
        { Needs = [Need.Edges, Need.Transport] },
        new("wave_speed", Positive, "none", "Makes the field the height of waves of this speed, at rest at the start.")
        { IsFor = Work.Simulating | Work.Coloring },
        new("damping", NotNegative, "0", "The rate per second at which a wave's vertical velocity decays.")
        { Needs = [Need.Wave] },
        new("viscosity", Positive, "none; a coating needs one", "A coating's kinematic viscosity, in units² a second.")
        { Needs = [Need.Coating] },
        new("surface_tension", NotNegative, "0", "A coating's surface tension over its density, in units³ a second².")
        { Needs = [Need.Coating] },
        new("acceleration_scale", NotNegative, "1", "Multiplies the surface's acceleration, as a coating feels it.")
        { Needs = [Need.Coating] },
        new("drip", Flag, "false", "Lets what hangs too heavily leave a coating as drops.")
        { Needs = [Need.Coating], IsFor = Work.Simulating | Work.Coloring },
        new("rides", Name, "none", "A coating whose flow carries this tracer too."),
        new("exchange", new ListRule(Exchange(), 0, 64, "a list of tables") { AllowsSingle = true }, "none",
            "Sources and sinks, applied in order."));

    private static TableRule Image() => new(
        new("file", new TextRule("a path"), null, "A PNG, JPEG, BMP, TGA, GIF or PSD file."),
        new("projection", new WordOrRule(new("uv", "x", "y", "z", "box"), new ListRule(Formula, 2, 2, "two formulas")),
            "the UVs if there are any, else from above",
            "Lays it on by the mesh's UVs, along an axis, along all three, or by your own u and v."),
        new("width", Positive, "covers the animation", "The width of a projected picture."),
        new("center", Vector, "the animation's middle", "The middle of a projected picture."),
        new("repeat", Flag, "true", "Tiles the picture. Otherwise the colours of its border go on."));

    private static TableRule Exchange() => new(
        new("toward", FieldFormula, null, "The value that the field is drawn to."),
        new("rate", Formula, null, "How fast, per second."),
        new("only", new ChoiceRule("source", "sink", "both"), "\"both\"", "Lets it only raise or only lower the field.")
        { Needs = [Need.Rate] },
        new("spread", NotNegative, "0",
            "The area that a unit of the field pushes aside as it surfaces, so that the film spreads. "
            + "The components of a colour add up, so white pushes three times as much.")
        { Needs = [Need.Fluid, Need.Pressure, Need.Rate] });
}
