using Crema.Geometry;

namespace Crema.Stages;

/// <summary>A drop in the air.</summary>
/// <param name="Id">Its number among all drops of its coating.</param>
/// <param name="Position">Its centre.</param>
/// <param name="Velocity">In units a second.</param>
/// <param name="Volume">What it took from the layer.</param>
/// <param name="Values">Each component of each of the film's fields, where it left.</param>
internal readonly record struct Drop(long Id, Vector3d Position, Vector3d Velocity, double Volume, float[] Values)
{
    public double Radius => Math.Cbrt(Volume * 3 / (4 * Math.PI));
}
