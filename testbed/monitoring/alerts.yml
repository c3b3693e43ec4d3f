# Alert rules for `testbed monitor`. Scrape it as the job `mesh`, and list this file under `rule_files`.
groups:
  - name: mesh-testbed
    rules:
      - alert: MeshMonitorDown
        expr: up{job="mesh"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The monitor at {{ $labels.instance }} does not answer, so nobody watches the mesh."}
      - alert: MeshMonitorFault
        expr: mesh_monitor_fault == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The monitor cannot compare the nodes with their plan. Its page says why."}
      # A deploy through the mesh cuts the monitor's logins for a minute or two.
      - alert: MeshNodeDown
        expr: mesh_node_up == 0
        for: 3m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.node }} does not answer."}
      - alert: MeshNodeOffPlan
        expr: mesh_node_state{state=~"drifted|not deployed|left out"} == 1 unless ignoring (state) mesh_node_up == 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.node }} answers, but is {{ $labels.state }}. See `testbed status`."}
      - alert: MeshDetour
        expr: mesh_detour == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.source }} routes round its {{ with $labels.target }}link to {{ . }}{{ else }}uplink{{ end }}.
      - alert: MeshLinkWeak
        expr: avg_over_time(mesh_link_signal_dbm[5m]) < -80 and mesh_link_planned_bytes_per_second > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.target }} hears {{ $labels.source }} below -80 dBm, and the plan relies on that link."}
      # Gaps between frames keep even a saturated channel idle for up to a quarter of the time.
      - alert: MeshChannelFull
        expr: max without (target) (avg_over_time(mesh_link_busy_ratio[5m])) > 0.75
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Channel {{ $labels.channel }} is full at {{ $labels.source }}."}
      - alert: MeshFlowHeldBack
        expr: avg_over_time(mesh_flow_used_bytes_per_second[5m]) < 0.8 * mesh_flow_promised_bytes_per_second and mesh_flow_dropped_packets > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.source }} to {{ $labels.target }} loses packets though it is below its promise."}
