using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// What a fluid film keeps of its last substep, from which <see cref="FluidSlip"/> estimates the middle of the next.
/// </summary>
/// <remarks>
/// Both parts are measured anew in each substep, on the band where the next one starts. So an impulse, as when two sheets merge,
/// is felt for one more substep and then forgotten. The reflection of Zehnder et al. (2018) would need steps in pairs.
/// </remarks>
internal sealed unsafe class FlowHistory(Band band, VectorField velocity)
{
    private bool hasPressure;

    /// <summary>The last substep's length in seconds, or 0 if it tells nothing of the next.</summary>
    public double Duration { get; private set; }

    /// <summary>
    /// By how much r = v - u_t changed along the film's path, apart from forces that act on both sides of the transport. While
    /// <see cref="IsMeasuring"/>, it holds the velocity that the film would have if r had not changed.
    /// </summary>
    public VectorField Change { get; } = VectorField.Empty();

    /// <summary>That whose gradient per voxel was taken from the velocity. The next solve starts from it.</summary>
    public ScalarField Pressure { get; } = new();

    /// <summary>Whether the film has been transported in the substep under way.</summary>
    public bool IsMeasuring { get; private set; }

    /// <summary>Whether the next transport can use it.</summary>
    public bool IsKnown => Duration > 0 && !IsMeasuring;

    public void Reset(double duration = 0)
    {
        Duration = duration;
        IsMeasuring = false;
        hasPressure = false;
    }

    /// <summary>Takes a substep's pressure, in exchange for a spare field.</summary>
    public void Keep(ScalarField pressure)
    {
        Pressure.Swap(pressure);
        hasPressure = true;
    }

    /// <summary>Before the transport of a moving surface: takes r, in voxels a step, in exchange for spare fields.</summary>
    public void Depart(VectorField relative) => Change.Swap(relative);

    /// <summary>After the transport. On a surface that has moved, u_t has changed under the film, and r with it.</summary>
    /// <param name="old">The grid that the film has left, or null if the surface is still.</param>
    /// <param name="departures">The film's places on that grid.</param>
    /// <param name="duration">The step.</param>
    public void Arrive(PacketGrid? old, in Departures departures, double duration)
    {
        var grid = band.Grid;
        IsMeasuring = true;
        if (old is null)
        {
            grid.Run(new Copy(velocity, Change));
            return;
        }
        using var scratch = band.Scratch.Open();
        var unchanged = scratch.Vector(grid);
        var pressure = scratch.Scalar(grid);
        For(grid.RunCount(), new Carry(band, new(old, FieldGroup.Of(Change.X, Change.Y, Change.Z, Pressure)), departures,
            velocity, (float)(band.VoxelSize / duration), unchanged, pressure, grid.RunCount()));
        Change.Swap(unchanged);
        Pressure.Swap(pressure);
        band.Ghosts.Share(FieldGroup.Of(Change.X, Change.Y, Change.Z, Pressure));
    }

    /// <summary>Called before and after a change of the velocity that is not to count.</summary>
    public void ToggleCounting()
    {
        if (IsMeasuring)
            band.Grid.Run(new SubtractFrom(velocity, Change));
    }

    /// <summary>After a substep's last stage. The first substep's change is mostly the initial velocity's projection.</summary>
    public void EndSubstep(Substep substep)
    {
        ToggleCounting();
        // Without a pressure stage, the last pressure that there was must not live on.
        if (!hasPressure)
            Pressure.Values.Clear();
        Reset(IsMeasuring && substep.Start > 0 ? substep.Duration : 0);
    }

    private readonly struct Copy(VectorField from, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[to] = at[from];
    }

    private readonly struct SubtractFrom(VectorField whole, VectorField part) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[part] = at[whole] - at[part];
    }

    /// <summary>The new u_t plus the old r, and the pressure. Linear interpolation will do: its blur does not build up.</summary>
    private readonly struct Carry(
        Band band, SampleSource relative, Departures departures, VectorField velocity, float scale, VectorField to,
        ScalarField pressure, int runs) : IVectorJob
    {
        [MethodImpl(Hot)]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            var grid = band.Grid;
            var interpolator = Interpolator.OfThread;
            for (var (p, end) = grid.RunOf(run, runs); p < end; p++)
            {
                ref var packet = ref grid.Visit(p);
                int lanes = departures.LanesOf(p, packet);
                departures.Locate<V>(p, packet, ref interpolator.Points);
                lanes &= ~interpolator.Sample<V>(relative, lanes, Interpolation.Linear);
                pressure.Lines[p] = interpolator[3];
                for (int lane = 0; lane < Width; lane += V.Count)
                {
                    var at = new Voxels<V>(p, packet, lane);
                    var normal = at[band.Normal];
                    var carried = SurfaceOperators.Turned(interpolator.Vector().Load<V>(lane), normal);
                    var unchanged = at[band.SurfaceVelocity].Tangential(normal).Plus(carried, scale);
                    at[to] = Lanes3<V>.Select(at.Mask(lanes), unchanged, at[velocity]);
                }
            }
        }
    }
}
