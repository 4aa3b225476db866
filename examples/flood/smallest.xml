<?xml version="1.0"?>
<!-- The least that a configuration has: what to ask for, how, who asks, and how many of them. -->
<flood configversion="1">
  <urllist>
    <name>front page</name>
    <url>http://127.0.0.1:8080/</url>
  </urllist>
  <profile>
    <name>one visit</name>
    <useurllist>front page</useurllist>
    <profiletype>round_robin</profiletype>
    <verify_resp>verify_200</verify_resp>
    <report>relative_times</report>
  </profile>
  <farmer>
    <name>visitor</name>
    <useprofile>one visit</useprofile>
  </farmer>
  <farm>
    <name>Bingo</name>
    <usefarmer>visitor</usefarmer>
  </farm>
</flood>
