using Crema.Scenes.Inputs;
using Crema.Surfaces;

namespace Crema.Scenes.Keys;

// What keys need of the surface. Most of it is known only once the files are open.
internal sealed partial record Need
{
    private const string IsSphere = "the surface is the built-in sphere";

    public static Need Sphere { get; } = new("`shape`", "it is for the built-in sphere, and the surface is a file",
        (use, _) => use.Source["shape"] is null);

    /// <summary>The same, for the key that is mistaken for another.</summary>
    public static Need SphereForRadius { get; } = new(Sphere.Words,
        (use, table) => Sphere.Lack(use, table) is { } lack ? $"{lack}. For particles write particle_radius" : null);

    public static Need File { get; } = new("`file`", IsSphere, (use, _) => use.Source["file"] is null);

    public static Need AnyFile { get; } = new("`file`, or a file in `output.mesh`", IsSphere,
        (use, _) => use.Source["file"] is null && !use.ReadsOtherMesh);

    public static Need Particles { get; } = Holding("particles", shot => shot.Surface is ParticleSurface);

    public static Need Volume { get; } = Holding("a level set or a fog volume", shot => shot.Surface is VolumeSurface);

    public static Need Mesh { get; } = Holding("a mesh", shot => shot.IsMesh);

    public static Need Vdb { get; } = Format("OpenVDB");

    public static Need Gltf { get; } = Format("glTF");

    public static Need NamedObjects { get; } = Format("OBJ", "glTF", "Houdini", "USD", "Alembic");

    public static Need NewInEveryFrame { get; } = new("particles, a volume or a mesh whose triangles change", (use, table) =>
        File.Lack(use, table) ?? (use.Shot is { IsMesh: true, Traits.ChangesTriangles: false }
            ? "the surface is a mesh that keeps its triangles, and such a mesh is taken as it is" : null));

    public static Need LastingTriangles { get; } = new("triangles that last from frame to frame",
        "the mesh has new triangles in every frame, and such a mesh has no hard edges",
        (use, _) => use.Shot is { IsMesh: true, Traits.KeepsTriangles: false });

    public static Need Motion { get; } = new("a surface that moves", "the surface does not move",
        (use, _) => use.Shot is { Surface.IsStill: true } || SurfaceKeys.IsSphereAtRest(use.Source));

    public static Need Velocities { get; } = new("velocities in files that are new in every frame", (use, table) =>
        use.ReadsOtherMesh ? null
        : NewInEveryFrame.Lack(use, table) ?? Motion.Lack(use, table)
            ?? (use.Shot is { Traits.MayHaveVelocities: false } ? "the files have no velocities" : null));

    public static Need Edges { get; } = new("an open mesh or a `region`", "the surface is closed and has no region",
        (use, _) => use.Scene.Settings.Region is null && use.Shot is { Traits.MayBeOpen: false });

    public static Need SeveralKeyframes { get; } = new("a second key", "a single key holds for all frames",
        (use, _) => use.Source["transform"]!.Items.Count == 1);

    private static Need Holding(string words, Func<Shot, bool> holds) => new(words, (use, table) =>
        File.Lack(use, table) ?? (use.Shot is not { } shot || holds(shot) ? null
            : $"it is for {words}, and the surface is "
                + (shot.IsMesh ? "a mesh" : shot.Surface is ParticleSurface ? "made of particles" : "a volume")));

    private static Need Format(params string[] formats)
    {
        string words = $"{string.Join(" or ", formats)} files";
        return new(words, (use, table) => File.Lack(use, table)
            ?? (use.Shot is not { } shot || shot.Animations.Any(files => formats.Contains(files.Format)) ? null
                : $"it is for {words}, and the surface's format is {shot.Animations[0].Format}"));
    }
}
