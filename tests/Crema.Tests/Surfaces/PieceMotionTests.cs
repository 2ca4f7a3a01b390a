using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Verification;
using static Crema.Tests.Surfaces.Specimens;
using static Crema.Verification.Trial;

namespace Crema.Tests.Surfaces;

/// <summary>Each piece of a mesh is followed by its own evidence. Frames are a second apart.</summary>
public class PieceMotionTests
{
    private const int Cells = 16, Frames = 6;

    private static readonly Vector3d Far = new(5, 0, 0);

    private static readonly Dictionary<string, Func<Mesh, int, Mesh>> Habits = new()
    {
        ["other order of faces"] = (mesh, frame) => mesh.WithFacesShuffled(frame),
        ["other diagonals"] = (mesh, frame) => mesh.Recut(frame).WithFacesShuffled(frame),
        ["new numbers"] = (mesh, frame) => mesh.Renumbered(frame),
        ["new numbers and order"] = (mesh, frame) => mesh.Renumbered(frame).WithFacesShuffled(frame),
        ["new numbers and diagonals"] = (mesh, frame) => mesh.Recut(frame).Renumbered(frame).WithFacesShuffled(frame),
        ["ids"] = (mesh, frame) => mesh.Recut(frame).WithIds().Renumbered(frame).WithFacesShuffled(frame),
        ["torn"] = Torn,
        ["healing"] = (mesh, frame) => Torn(mesh, Frames - frame),
        ["torn, without loose vertices"] = (mesh, frame) => Torn(mesh, frame).WithoutUnused(),
        ["torn and shuffled"] = (mesh, frame) => Torn(mesh, frame).Renumbered(frame).WithFacesShuffled(frame),
        ["torn in two"] = (mesh, frame) => mesh.WithoutFaces(face => frame > 2 && face / 2 % Cells == 6),
        ["shuffled soup"] = (mesh, frame) => mesh.WithFacesShuffled(frame).Soup(),
        ["torn soup"] = (mesh, frame) => Torn(mesh, frame).Soup(),
        ["recut soup"] = (mesh, frame) => mesh.Recut(frame).Soup(),
        ["after a piece that comes and goes"] = (mesh, frame) =>
            (frame % 2 == 0 ? Nothing : Cube.Moved(p => p + Far)).And(mesh.Recut(frame)),
        ["after a liquid"] = (mesh, frame) => Globe(8 + frame).Moved(p => p + Far).And(Torn(mesh, frame)),
        ["with wrong velocities"] = (mesh, frame) => mesh.Recut(frame).Flowing(p => new(p.Y, 1, -p.X)),
    };

    public static TheoryData<string> HabitNames => [.. Habits.Keys];

    [Theory]
    [MemberData(nameof(HabitNames))]
    public void A_cloth_moves_as_it_does_with_constant_topology(string habit) =>
        AssertMovesLike(Surface(Cloth), Surface(frame => Habits[habit](Cloth(frame), frame)), place => place.X < 3);

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void The_lips_of_a_tear_come_from_one_vertex(bool isShuffled, bool hasIds)
    {
        // Column 8 is split from row 0 up, three more rows in each frame. The copies part at 0.004 a frame.
        Mesh Split(int frame)
        {
            var cloth = Cloth(frame).WithIds();
            int[] split = [.. Enumerable.Range(0, 3 * frame).Select(row => row * (Cells + 1) + 8)];
            var mesh = new Mesh([.. cloth.Positions, .. split.Select((vertex, row) => cloth.Positions[vertex] + Gap(frame, row))],
                [.. cloth.Triangles.Select((vertex, corner) => corner / 6 % Cells >= 8 && Array.IndexOf(split, vertex) is >= 0
                    and int copy ? cloth.Positions.Length + copy : vertex)])
            {
                Attributes = hasIds ? [cloth.Attributes[0].At([.. Enumerable.Range(0, cloth.Positions.Length), .. split])] : [],
            };
            return isShuffled ? mesh.Renumbered(frame).WithFacesShuffled(frame) : mesh;
        }
        static Vector3d Gap(int frame, int row) => new(0, 0, 0.004 * Math.Max(0, frame - row / 3));
        var surface = Surface(Split);
        for (int frame = 1; frame < Frames; frame++)
        {
            var (now, then) = (Cloth(frame).Positions, Cloth(frame - 1).Positions);
            var shape = Snapshot.Of(surface, frame, 1);
            Assert.Equal(now.Length + 3 * frame, shape.Positions.Length);
            Assert.InRange(shape.Max(v =>
            {
                int vertex = new PointTree(now).Nearest(shape.Positions[v]);
                var gap = shape.Positions[v] == now[vertex] ? default : Gap(frame - 1, vertex / (Cells + 1));
                return (shape.Positions[v] - shape.Displacements[v] - then[vertex] - gap).Length;
            }), 0, 1e-6);
        }
    }

    [Fact]
    public void A_vertex_with_a_new_id_moves_with_its_neighbours()
    {
        var surface = Surface(frame => Sheet(8 + frame, 8, (u, v) => new(u * (8 + frame), 8 * v, 0.5 * frame)) is var sheet
            ? sheet with { Attributes = [new("id", 1, [.. sheet.Positions.Select(p => (float)Math.Round(100 * p.X + p.Y))])] }
            : Nothing);
        var shape = Snapshot.Of(surface, 3, 1);
        Assert.Equal(1, Shares(surface, 3).Ids);
        Assert.InRange(shape.Max(v => (shape.Displacements[v] - Vector3.UnitZ / 2).Length()), 0, 1e-6);
    }

    [Theory]
    [InlineData("shuffled")]
    [InlineData("dying")]
    [InlineData("fast and dying")]
    [InlineData("same ids in each")]
    public void Instances_of_one_mesh_are_told_apart(string habit)
    {
        var random = new Random(1);
        Vector3d Any() => new(random.NextDouble() - 0.5, random.NextDouble() - 0.5, random.NextDouble() - 0.5);
        double speed = habit == "fast and dying" ? 8 : 0.5;
        var pieces = Lattice(1, _ => true).Select(place => (Start: place * 3 + Any(), Step: Any() * speed)).ToArray();
        IEnumerable<Mesh> At(int frame) =>
            pieces.Select(piece => Cube.Moved(p => p.TurnedAboutZ(0.1 * frame) + piece.Start + piece.Step * frame).WithIds());
        AssertMovesLike(Surface(frame => At(frame).Together() with { Attributes = [] }), Surface(frame => habit switch
        {
            "shuffled" => At(frame).OrderBy(piece => piece.Positions[0].X * 1e4 % 1).Together() with { Attributes = [] },
            "same ids in each" => At(frame).Together().Renumbered(frame).WithFacesShuffled(frame),
            _ => At(frame).Where((_, index) => index % 9 != 4 || index / 9 + 2 > frame).Together() with { Attributes = [] },
        }), _ => true, tolerance: 0.01);
    }

    [Fact]
    public void Layers_that_change_places_in_the_file_keep_their_own_paths()
    {
        static Mesh Upper(int frame) => Cloth(frame).Moved(p => p + new Vector3d(0.01 * frame, 0, 0.02));
        AssertMovesLike(Surface(frame => Cloth(frame).And(Upper(frame))),
            Surface(frame => frame % 2 == 0 ? Cloth(frame).And(Upper(frame)) : Upper(frame).And(Cloth(frame))), _ => true);
    }

    [Theory]
    [InlineData("turned ball")]
    [InlineData("ball with a row fewer")]
    [InlineData("sheet with a row fewer")]
    [InlineData("jittered sheet")]
    [InlineData("height field")]
    [InlineData("marching cubes")]
    [InlineData("surface nets")]
    public void Vertices_that_are_not_material_are_not_followed(string kind)
    {
        var surface = Surface(frame => kind switch
        {
            "turned ball" =>
                Globe(9).Moved(p => new Vector3d(p.Z, p.X, p.Y).TurnedAboutZ(frame < 3 ? 1.3 * frame : 1.3 * frame - 1))
                .WithFacesShuffled(frame).Moved(p => p with { X = p.X + 0.1 * frame }),
            "ball with a row fewer" => Globe(20 - frame),
            "sheet with a row fewer" => Sheet(Cells, 30 - frame, (u, v) => new(u, v, 0)),
            "jittered sheet" => new Random(frame) is var random ? Sheet(Cells, Cells, (u, v) =>
                new(u + 0.7 * random.NextDouble() / Cells, v + 0.7 * random.NextDouble() / Cells, 0)).Recut(frame) : Nothing,
            "height field" => Sheet(Cells, Cells, (u, v) => new(u, v, 0.05 * Math.Sin(6 * (u - 0.02 * frame)))).Recut(frame)
                .Flowing(_ => new(0.02, 0, 0)),
            "marching cubes" => Octahedron(new(0.02 * frame, 0.01 * frame, 0)).And(Globe(8 + frame).Moved(p => p + Far)),
            _ => Contoured(new(0.002 * frame, 0.001 * frame, 0)).And(Globe(8 + frame).Moved(p => p + Far * 4)),
        });
        for (int frame = 1; frame < Frames; frame++)
            Assert.Equal(0, ((MeshShape)surface.ShapeAt(new(frame, 1, 0.1, []))).IsTracked.Length);
    }

    [Fact]
    public void A_mixed_frame_follows_each_piece_by_its_own_evidence()
    {
        static Vector3d Spin(Vector3d p) => new(-0.1 * p.Y, 0.1 * (p.X - Far.X), 0);
        var surface = Surface(frame => ((Mesh[])
        [
            Globe(12 + frame).Moved(p => p + Far).Flowing(Spin), Cloth(frame).Recut(frame),
            Globe(13 + frame).Moved(p => p * 0.5 + Far * 2 + new Vector3d(0, 0.3 * frame, 0)),
        ]).Together().WithIds(first: -10000));
        var made = (MeshShape)surface.ShapeAt(new(3, 1, 0.1, ["id"]));
        var shape = Snapshot.Of(made);
        Assert.Equal(shape.Positions.Select(p => p.X < 3), made.IsTracked.Span.ToArray());
        Assert.Equal(shape.Positions.Length, made.Welds.Span.ToArray().Distinct().Count());
        Assert.True(shape.Attributes.All(id => id < 0));
        Assert.InRange(shape.Max(v => shape.Positions[v] is { X: > 3 } p
            ? ((p.X > 8 ? new(0, 0.3, 0) : Spin(p)) - shape.Velocities[v]).Length : 0), 0, 0.01);
        var mesh = surface.MeshAt(3);
        var tree = new PointTree(shape.Positions);
        Assert.All(mesh.Positions.Zip(mesh.Velocities!), each =>
            Assert.Equal(shape.Velocities[tree.Nearest(each.First)], each.Second));
        var shares = Shares(surface, 3);
        Assert.Equal(4, shares.Velocities / shares.Shape, 0.05);
        Assert.InRange(shares.Vertices, 0.05, 0.08);
    }

    [Fact]
    public void A_new_piece_is_tracked_from_the_interval_after_it_appears()
    {
        var surface = Surface(frame =>
            (frame < 2 ? Nothing : Cube.Moved(p => p + Far + new Vector3d(0, 0.2 * frame, 0))).And(Cloth(frame)));
        var made = (MeshShape)surface.ShapeAt(new(1.5, 0.5, 0.1, []));
        Assert.Equal(Snapshot.Of(made).Positions.Select(p => p.X < 3), made.IsTracked.Span.ToArray());
        Assert.Equal(24, made.Velocities.Span.ToArray().Count(velocity => (velocity - 0.2f * Vector3.UnitY).Length() < 1e-5));
        Assert.InRange(Shares(surface, 2).New, 0.8, 0.9);
        Assert.False(((MeshShape)surface.ShapeAt(new(2.5, 0.5, 0.1, []))).IsTracked.Span.Contains(false));
    }

    [Fact]
    public void Hard_edges_and_numbers_stay_while_other_pieces_change()
    {
        // The fold passes the crease angle on the way.
        MeshSurface Folding() => Surface(frame => Sheet(2, 2, (u, v) => new(u, v, 0.08 * frame * Math.Abs(2 * u - 1)))
            .And(Globe(6 + frame).Moved(p => p + Far)));
        var surface = Folding();
        for (int frame = 0; frame < Frames; frame++)
            Assert.Equal(9, Snapshot.Of(surface, frame).Positions.Count(p => p.X < 3));
        Snapshot.Of(Folding(), 4.5, 0.5).AssertSame(Snapshot.Of(surface, 4.5, 0.5));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(Frames - 1)]
    public void A_jump_is_made_at_once_and_leaves_the_paths_beside_it_alone(int jumpFrame)
    {
        var step = new Vector3d(0.02, 0.01, 0);
        Mesh At(int frame) => Cube.Moved(p => p + step * frame + Far * (frame < jumpFrame ? 1 : 3)).And(Cloth(frame));
        var surface = Surface(At);
        var last = Snapshot.Of(surface, 0);
        for (double time = 0.25; time <= Frames - 1; time += 0.25)
        {
            var shape = Snapshot.Of(surface, time, 0.25);
            Assert.InRange(shape.Max(v => (shape.Positions[v] - shape.Displacements[v] - last.Positions[v]).Length), 0, 2e-6);
            Assert.InRange(shape.Max(v => shape.Positions[v].X > 3 ? (step - shape.Velocities[v]).Length : 0), 0, 1e-6);
            last = shape;
        }
        AssertMovesLike(Surface(Cloth), surface, place => place.X < 3);
        Assert.Equal([jumpFrame], Enumerable.Range(1, Frames - 1).Where(frame => Shares(surface, frame).Jumped > 0));
    }

    [Fact]
    public void A_cloth_that_is_cut_anew_may_turn_as_it_jumps()
    {
        static Mesh At(int frame) => Cloth(frame).Moved(p => frame < 3 ? p : p.TurnedAboutZ(2) + Far);
        AssertMovesLike(Surface(At), Surface(frame => At(frame).Recut(frame)), _ => true);
    }

    [Fact]
    public void A_shuffled_globe_that_turns_by_over_a_column_is_matched_by_its_strain()
    {
        static Mesh At(int frame) =>
            Globe(12).Moved(p => new Vector3d(1.5 * p.X + 0.3 * p.Z * p.Z, p.Y, p.Z).TurnedAboutZ(0.3 * frame));
        AssertMovesLike(Surface(At), Surface(frame => At(frame).Renumbered(frame).WithFacesShuffled(frame)), _ => true);
    }

    [Fact]
    public void A_small_ball_does_not_jump_at_the_top_of_its_throw()
    {
        var surface = Surface(frame => Cube.Moved(p => p * 0.01 - new Vector3d(0, (frame - 2.5) * (frame - 2.5), 0)));
        Assert.Equal(0.5, Snapshot.Of(surface, 2.25, 0.25).Velocities[0].Y, 1e-5);
    }

    [Theory]
    [InlineData("vertices")]
    [InlineData("velocities")]
    [InlineData("shape")]
    public void The_film_goes_with_a_jump_and_takes_no_more_substeps(string evidence)
    {
        Simulation Jumping(double length) => new Trial(Surface(frame =>
        {
            var ball = Globe(evidence == "vertices" ? 12 : 12 + frame)
                .Moved(p => p + new Vector3d(frame < 3 ? 0 : length, 0.05 * frame, 0));
            return evidence == "velocities" ? ball.Flowing(_ => new(0, 0.05, 0)) : ball;
        }), new SimulationSettings { VoxelSize = 0.15, Fps = 1, Fields = [Field("x")] }).RunTo(3).Simulation;
        var (calm, jumped) = (Jumping(0).Statistics, Jumping(30).Statistics);
        Assert.Equal(calm.Substeps, jumped.Substeps);
        Assert.Equal(calm.Fields[0].Min, jumped.Fields[0].Min, 0.03);
        Assert.Equal(calm.Fields[0].Max, jumped.Fields[0].Max, 0.03);
    }

    /// <summary>It waves, stretches, and turns by more than a cell a frame at its corners.</summary>
    private static Mesh Cloth(int frame) => Sheet(Cells, Cells, (u, v) =>
        new Vector3d((u - 0.5) * (1 + 0.02 * frame), v - 0.5, 0.06 * Math.Sin(5 * u - 0.3 * frame)).TurnedAboutZ(0.1 * frame));

    /// <summary>A slit two cells wide, which grows by two rows a frame.</summary>
    private static Mesh Torn(Mesh cloth, int frame) =>
        cloth.WithoutFaces(face => face / 2 % Cells is 7 or 8 && face / 2 / Cells < 2 * frame);

    /// <summary>A ball with a vertex in each cell of a grid.</summary>
    private static Mesh Contoured(Vector3d center)
    {
        var grid = Grid("ball", AffineTransform.Identity, 8, [1], p => [(float)(p - center).Length - 5.3f]);
        var contour = Contour.Of(new(grid), 0, false);
        return new(contour.Points, contour.Triangles);
    }

    /// <summary>Where a ball of radius 0.7 crosses the three grid lines through the origin.</summary>
    private static Mesh Octahedron(Vector3d center) => new(
        [
            .. from axis in (Vector3d[])[new(1, 0, 0), new(0, 1, 0), new(0, 0, 1)]
               from side in (int[])[1, -1]
               let along = Vector3d.Dot(axis, center)
               select axis * (along + side * Math.Sqrt(0.49 - Vector3d.Dot(center, center) + along * along)),
        ],
        [0, 2, 4, 2, 1, 4, 1, 3, 4, 3, 0, 4, 2, 0, 5, 1, 2, 5, 3, 1, 5, 0, 3, 5]);

    private static MeshSurface Surface(Func<int, Mesh> make) => new(new MadeFrames(Frames, make), 1);

    private static MotionShares Shares(IFollowedSurface surface, int frame) => surface.MotionAt(frame);

    /// <summary>
    /// At the frames, the steps must be the same to rounding. Between them, a vertex whose path begins or ends nearby follows a
    /// parabola where the other has a cubic, and they differ by less than the third difference of its places. One that is
    /// in the first frame alone takes its neighbours' velocity, which is off by up to the turn times a cell.
    /// </summary>
    private static void AssertMovesLike(
        MeshSurface plain, MeshSurface surface, Func<Vector3d, bool> counts, double tolerance = 0.003)
    {
        for (double time = 0; time <= Frames - 1; time += 0.5)
        {
            double step = time % 1 > 0 ? 0.5 : Math.Min(time, 1);
            var made = (MeshShape)surface.ShapeAt(new(time, step, 0.1, []));
            var (shape, truth) = (Snapshot.Of(made), Snapshot.Of(plain, time, step));
            var tree = new PointTree(truth.Positions);
            foreach (var (v, place) in shape.Positions.Index().Where(each => counts(each.Item)))
            {
                int same = tree.Nearest(place);
                Assert.True(made.IsTracked.Length > 0 && made.IsTracked[v], $"untracked at {time}");
                Assert.InRange((shape.Displacements[v] - truth.Displacements[same]).Length(), 0, step == 1 ? 1e-5 : tolerance);
                Assert.InRange((shape.Velocities[v] - truth.Velocities[same]).Length(),
                    0, Math.Max(tolerance, time > 0 ? 0 : 0.1 / Cells));
            }
        }
    }
}
