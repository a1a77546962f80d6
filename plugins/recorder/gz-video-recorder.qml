import QtQuick 2.9
import QtQuick.Layouts 1.3

// A lamp that is red while a video is being recorded.
Item {
  property bool recording: false

  anchors.fill: parent
  Layout.minimumWidth: 40
  Layout.minimumHeight: 40

  Rectangle {
    anchors.centerIn: parent
    width: 20
    height: 20
    radius: 10
    color: parent.recording ? "#e53935" : "#bdbdbd"
  }
}
