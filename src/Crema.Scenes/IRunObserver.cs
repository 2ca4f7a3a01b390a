namespace Crema.Scenes;

/// <summary>Follows a command's work. Calls come one at a time.</summary>
public interface IRunObserver
{
    /// <summary>The work on some frames begins.</summary>
    void Started(string description, int frameCount);

    /// <summary>A frame is done, though its files may still be being written.</summary>
    /// <param name="frame">Its number.</param>
    /// <param name="detail">A few words on it, such as its number of voxels.</param>
    void FrameDone(int frame, string detail);

    /// <summary>Something that the user should know has happened, and the work goes on.</summary>
    void Warned(string message);
}
