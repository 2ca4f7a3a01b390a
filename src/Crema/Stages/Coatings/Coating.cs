using Crema.Bands;
using Crema.Settings;

namespace Crema.Stages;

/// <summary>A field that is the thickness of a viscous layer, with what only such a field has.</summary>
internal sealed class Coating
{
    /// <summary>
    /// The least square of the capillary length √(γ/g), in voxels². A hanging layer breaks up at 2π√2 times that length, which is
    /// then six voxels. With less tension it would break up from voxel to voxel.
    /// </summary>
    public const double LeastCapillarySquare = 0.5;

    /// <summary>The tallest drop that hangs from a ceiling, in capillary lengths, roughly (Padday and Pitt 1973).</summary>
    public const double TallestDrop = 2;

    public Coating(SimulationSettings settings, FilmField field, FilmField[] all)
    {
        Field = field;
        Loads = new(field.Settings);
        Riders = [.. all.Where(other => other.Settings.Rides == field.Name).SelectMany(rider => rider.Values)];
        Tension = Math.Max(field.Settings.SurfaceTension,
            LeastCapillarySquare * settings.Flow.Gravity.Length * settings.VoxelSize * settings.VoxelSize);
    }

    public FilmField Field { get; }

    public CoatingLoads Loads { get; }

    public ScalarField Thickness => Field.Values[0];

    /// <summary>How fast the flow changed the thickness in its last step, per second. It predicts the next.</summary>
    public ScalarField Trend { get; } = new();

    /// <summary>The components of the fields that ride in it.</summary>
    public ScalarField[] Riders { get; }

    /// <summary>The surface tension γ of its free surface, raised to what the grid can hold.</summary>
    public double Tension { get; }

    /// <summary>Those that are falling, oldest first.</summary>
    public List<Drop> Drops { get; } = [];

    /// <summary>How many drops have ever left it.</summary>
    public long DropCount { get; set; }

    /// <summary>The volume that has left as drops, less what has landed again.</summary>
    public double Dripped { get; set; }

    public void ForgetDrops()
    {
        Drops.Clear();
        DropCount = 0;
        Dripped = 0;
    }
}
